//! Opening a file, by OPEN or by the first statement that uses it.

use std::cell::RefCell;
use std::fs::{self, OpenOptions};
use std::io::{self, ErrorKind};
use std::path::Path;
use std::rc::Rc;

use super::lock::{self, Sharing};
use super::reader::Reader;
use super::title::{self, Host};
use super::{Body, File, Files, Label, NOT_OPEN};
use crate::executive::condition::{Raised, block_name};
use crate::executive::record::{Framing, Keyed, Records, Updater};
use crate::executive::request::{Interruption, Request, Served, malformed};
use crate::executive::stream::{InputFile, OutputFile};
use crate::executive::units::Span;
use crate::inherited;
use crate::machine::Machine;
use crate::segment::attributes::{Attributes, FILE_MARK, LARGEST_SIZE, Property, Size};
use crate::segment::convention::{Condition, named_block};
use crate::signal;
use crate::value::StringKind;

/// The ONCODEs of UNDEFINEDFILE.
const CONFLICT: u16 = 81;
pub const UNSUITABLE: u16 = 82;
const NO_SUCH_FILE: u16 = 84;
const REFUSED: u16 = 93;

/// What OPEN says.
#[derive(Default)]
struct Opening {
    attributes: Attributes,
    title: String,
    line_size: Option<usize>,
    page_size: Option<usize>,
}

fn declared(machine: &Machine, block: u32) -> Served<Attributes> {
    let name = Span::counted(machine, block + named_block::NAME_LENGTH)?;
    let mark = block + named_block::NAME + name.word_count() as u32;
    match machine.words(mark, 1 + Attributes::WORDS)? {
        [mark, words @ ..] if mark.bits() == FILE_MARK => Ok(Attributes::from_words(words)),
        _ => Err(malformed()),
    }
}

/// What a file's block says. A file variable that was never set points to none.
fn label(machine: &Machine, block: u32) -> Served<(Label, Attributes)> {
    let unset = |_| Raised::error(NOT_OPEN, "this file variable has not been given a file");
    let attributes = declared(machine, block).map_err(unset)?;
    Ok((Label { block, name: block_name(machine, block)?, path: None }, attributes))
}

impl<'a> Files<'a> {
    /// The OPEN statement, which does nothing to a file that is open.
    pub fn open(&mut self, request: &mut Request) -> Served {
        let block = request.address();
        let [line_size, page_size] = [request.integer(), request.integer()]
            .map(|size| usize::try_from(size).ok().filter(|&size| size > 0));
        let (attributes, title) = (request.address(), request.string(StringKind::Character)?);
        if self.open.contains_key(&block) {
            return Ok(());
        }
        let machine = &*request.machine;
        let attributes = Attributes::from_words(machine.words(attributes, Attributes::WORDS)?);
        let title = title.text(machine)?;
        self.open_file(machine, block, Opening { attributes, title, line_size, page_size })
    }

    /// The file for a statement that needs these properties. UPDATE serves for either direction.
    #[inline]
    pub(in crate::executive) fn ready(
        &mut self,
        request: &Request,
        block: u32,
        statement: &str,
        needed: [Property; 2],
    ) -> Served<&mut File<'a>> {
        if !self.open.contains_key(&block) {
            self.open_implicitly(request, block, needed)?;
        }
        let file = self.in_use(block)?.0;
        let updates = needed[0] == Property::Record && file.attributes.has(Property::Update);
        match needed.into_iter().find(|&each| !updates && !file.attributes.has(each)) {
            Some(lacking) => {
                Err(file.label.misused(statement, &format!("is not open as {}", lacking.keyword())))
            }
            None => Ok(file),
        }
    }

    #[cold]
    fn open_implicitly(&mut self, request: &Request, block: u32, needed: [Property; 2]) -> Served {
        let (label, declared) = label(request.machine, block)?;
        if request.is_forgiven() {
            let message = format!("the UNDEFINEDFILE on-unit has not opened {label}");
            return Err(label.raise(Condition::Error, NOT_OPEN, message).into());
        }
        let mut opening = Opening::default();
        let stated = if declared.has(Property::Update) { &needed[..1] } else { &needed };
        stated.iter().for_each(|&each| opening.attributes.replace(each));
        self.open_file(request.machine, block, opening).map_err(|failure| match failure {
            Interruption::Raise(raised) => raised.retried().into(),
            other => other,
        })
    }

    fn open_file(&mut self, machine: &Machine, block: u32, opening: Opening) -> Served {
        let (mut label, mut attributes) = label(machine, block)?;
        let refuse = |label: &Label, oncode, why: &dyn std::fmt::Display| -> Interruption {
            let message = format!("cannot open {label}: {why}");
            Raised { mended: true, ..label.raise(Condition::UndefinedFile, oncode, message) }.into()
        };
        attributes.merge(&opening.attributes).map_err(|why| refuse(&label, CONFLICT, &why))?;
        let is_sysprint = label.name == title::STANDARD_OUTPUT;
        attributes.default_to(Property::Stream);
        attributes.default_to(if is_sysprint { Property::Output } else { Property::Input });
        let has_pages = is_sysprint || opening.page_size.is_some();
        if has_pages && attributes.has(Property::Stream) && attributes.has(Property::Output) {
            attributes.replace(Property::Print);
        }
        let (host, has_type) =
            title::resolve(&label.name, &opening.title, self.paths, &mut attributes)
                .map_err(|why| refuse(&label, UNSUITABLE, &why))?;
        if let Host::Path(path) = &host {
            label.path = Some(path.clone());
        }
        let mut body = self.attach(&label, &host, &attributes).map_err(|error| {
            let oncode = match error.kind() {
                ErrorKind::Interrupted => return Interruption::Signal,
                ErrorKind::NotFound => NO_SUCH_FILE,
                ErrorKind::InvalidData => UNSUITABLE,
                _ => REFUSED,
            };
            refuse(&label, oncode, &error)
        })?;
        // COLUMN may pad a whole line at once, in the host's memory.
        let line_size = opening.line_size.map(|size| size.min(LARGEST_SIZE as usize));
        let line_size = line_size.or(attributes.size(Size::Record));
        match &mut body {
            Body::Output(output) => output.open(&label, &attributes, line_size, opening.page_size),
            Body::StandardOutput => {
                self.standard_output.open(&label, &attributes, line_size, opening.page_size);
            }
            _ => {}
        }
        let is_known = self.is_made_as_bytes(&label, &attributes) || has_type;
        let (framing, records) = (Framing::new(&attributes, is_known), Records::default());
        let file = File { label, attributes, body, framing, records, count: 0, at_end: false };
        self.open.insert(block, file);
        Ok(())
    }

    /// Whether this run has made the file as bytes, at this OPEN or an earlier one.
    fn is_made_as_bytes(&mut self, label: &Label, attributes: &Attributes) -> bool {
        let Some(path) = &label.path else { return false };
        if attributes.has(Property::Output) && !attributes.has(Property::Append) {
            if attributes.has(Property::Record) && attributes.has(Property::Fixed) {
                self.made_as_bytes.insert(path.clone());
            } else {
                self.made_as_bytes.remove(path);
            }
        }
        self.made_as_bytes.contains(path)
    }

    fn attach(&self, label: &Label, host: &Host, attributes: &Attributes) -> io::Result<Body<'a>> {
        let unsuitable = |why| Err(io::Error::new(ErrorKind::InvalidData, why));
        let (reads, writes) = (attributes.has(Property::Input), attributes.has(Property::Output));
        let by_key = [Property::Keyed, Property::Indexed, Property::Regional];
        let is_keyed = by_key.into_iter().any(|each| attributes.has(each))
            || attributes.size(Size::KeyLength).is_some();
        let input = |reader| Body::Input(InputFile::new(label.clone(), reader, attributes));
        Ok(match host {
            _ if is_keyed && attributes.has(Property::Consecutive) => {
                return unsuitable("a CONSECUTIVE file has no keys");
            }
            Host::StandardInput if reads && !is_keyed => input(self.standard_input.clone()),
            Host::StandardOutput if writes && !is_keyed => Body::StandardOutput,
            Host::StandardInput => return unsuitable("standard input can only be read in order"),
            Host::StandardOutput => {
                return unsuitable("standard output can only be written in order");
            }
            Host::Path(path) if is_keyed || !writes && Keyed::is_at(path) => {
                if attributes.has(Property::Stream) {
                    return unsuitable("it is a keyed file, which needs RECORD");
                }
                Body::Keyed(Box::new(Keyed::open(path, attributes)?))
            }
            Host::Path(path) if reads => input(Rc::new(RefCell::new(reader(path)?))),
            Host::Path(path) if writes => {
                let file = writer(path, attributes.has(Property::Append))?;
                let watched = io::IsTerminal::is_terminal(&file);
                Body::Output(OutputFile::new(label.clone(), Box::new(file), watched))
            }
            Host::Path(path) => Body::Update(Box::new(Updater::open(path)?)),
        })
    }
}

fn reader(path: &Path) -> io::Result<Reader<'static>> {
    if path.is_dir() {
        return Err(ErrorKind::IsADirectory.into());
    }
    signal::open_pipe(path, false).unwrap_or_else(|| fs::File::open(path)).map(Reader::of_file)
}

/// Opens a sequential file for OUTPUT. Nothing of it is lost until it is known to be free.
fn writer(path: &Path, appends: bool) -> io::Result<fs::File> {
    if let Some(stream) = inherited::stream_at(path) {
        return Ok(stream);
    } else if let Some(pipe) = signal::open_pipe(path, true) {
        return pipe;
    }
    let sharing = if appends { Sharing::AmongAppenders } else { Sharing::Exclusive };
    let mut options = OpenOptions::new();
    let file = lock::open(path, options.create(true).write(true).append(appends), sharing)?;
    if Keyed::is_at(path) {
        let why = "it is a keyed file, which only KEYED OUTPUT may replace; otherwise remove it";
        return Err(io::Error::new(ErrorKind::InvalidData, why));
    } else if !appends && file.metadata()?.is_file() {
        file.set_len(0)?;
    }
    Ok(file)
}
