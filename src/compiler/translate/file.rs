//! Files: their blocks and attributes, and the statements OPEN, CLOSE and FLUSH.

use super::home::{Home, runs_of};
use super::nodes::counted_text;
use super::stream::argument;
use super::value::{Text, Value};
use super::{Reported, Translated, Translator};
use crate::compiler::tree::code::{StorageClass, StorageId};
use crate::compiler::tree::node::NodeId;
use crate::compiler::tree::symbols::SymbolId;
use crate::compiler::tree::syntax::{
    Attribute, AttributeKind, FileSpec, IoKeyword, IoOption, Keyword, OptionItem,
};
use crate::isa::Word;
use crate::segment::attributes::{Attributes, FILE_MARK, FILE_SHAPE, LARGEST_SIZE, Property, Size};
use crate::segment::convention::named_block;
use crate::segment::service::{EVERY_FILE, Service};
use crate::segment::signature::Shape;
use crate::source::{Diagnostic, Problem, Span};
use crate::syntax::{ExprId, ExprKind};
use crate::value::StringKind;

/// Options of ENVIRONMENT that tune devices, or ask for what every file here does.
const IGNORED_OPTIONS: &str = "\
    ADDBUFF ASCII BLKSIZE BUFFERS BUFND BUFNI BUFOFF BUFSP CTL360 CTLASA D DB INDEXAREA \
    INTERACTIVE LEAVE MEDIUM NCP NOWRITE PASSWORD REREAD REUSE SIS SKIP TOTAL TRKOFL U V VB VBS VS VSAM";

fn property(keyword: Keyword) -> Option<Property> {
    Some(match keyword {
        Keyword::Stream => Property::Stream,
        Keyword::Record | Keyword::Exclusive => Property::Record,
        Keyword::Input => Property::Input,
        Keyword::Output => Property::Output,
        Keyword::Update => Property::Update,
        Keyword::Print => Property::Print,
        Keyword::Sequential => Property::Sequential,
        Keyword::Direct => Property::Direct,
        Keyword::Keyed => Property::Keyed,
        _ => return None,
    })
}

impl Translator<'_> {
    /// Makes the block of a file constant.
    pub(super) fn declare_file(&mut self, file: SymbolId) -> Translated<StorageId> {
        let symbol = &self.table[file];
        let written = self.table.files.get(&file).map_or(&[][..], Vec::as_slice);
        let is_internal = written
            .iter()
            .any(|each| matches!(each.kind, AttributeKind::Keyword(Keyword::Internal)));
        let attributes = self.in_block(symbol.block, |this| this.file_attributes(written))?;
        // The standard files are the same ones in every dialect.
        let mut name = self.name_of(file);
        if matches!(name.as_str(), "sysin" | "sysprint") {
            name.make_ascii_uppercase();
        }
        self.file_storage(&name, attributes, is_internal, symbol.span)
    }

    /// All the declarations of an external file add to its one block.
    fn file_storage(
        &mut self,
        name: &str,
        mut attributes: Attributes,
        is_internal: bool,
        span: Span,
    ) -> Translated<StorageId> {
        let mut image = vec![Word::ZERO; named_block::NAME_LENGTH as usize];
        image.extend(counted_text(name).into_iter().chain([Word::from_bits(FILE_MARK)]));
        let words = (image.len() + Attributes::WORDS) as u32;
        let shape = Shape { text: FILE_SHAPE.to_owned(), tokens: vec![FILE_SHAPE.to_owned()] };
        let storage = match is_internal {
            true => self.new_storage(
                name,
                words,
                StorageClass::Block { initial: Vec::new(), external: None },
            ),
            false => self.external_block(name, words, shape, span)?,
        };
        if let Err(why) = attributes.merge(&self.files.get(&storage).copied().unwrap_or_default()) {
            let message = format!("the declarations of the file `{name}` disagree: {why}");
            let other = self.code.storage[storage].span;
            return self.fail(
                Diagnostic::error(Problem::ExternalMismatch, span, message)
                    .label(other, "it is also declared here"),
            );
        }
        self.files.insert(storage, attributes);
        image.extend(attributes.words());
        if let StorageClass::Block { initial, .. } = &mut self.code.storage[storage].class {
            *initial = runs_of(&image, false);
        }
        Ok(storage)
    }

    pub(super) fn file_block(&mut self, file: SymbolId) -> Translated<StorageId> {
        if let Home::Direct(block) = self.home(file) { Ok(block) } else { Err(Reported) }
    }

    /// SYSIN or SYSPRINT, where a statement names no file.
    pub(super) fn standard_file(&mut self, name: &str) -> Translated<NodeId> {
        let block = self.file_storage(name, Attributes::default(), false, self.span)?;
        Ok(self.storage_address(block))
    }

    pub(super) fn file(&mut self, expression: ExprId) -> Translated<NodeId> {
        match self.unselected(|this| this.value(expression))? {
            Value::File(file) => Ok(self.hold(file)),
            other => self.inconvertible(&other, "a file", self.tree[expression].span),
        }
    }

    /// The FILE option, which the parse has required.
    pub(super) fn file_option(&mut self, options: &[IoOption]) -> Translated<NodeId> {
        self.file(argument(options, IoKeyword::File).ok_or(Reported)?)
    }

    fn file_attributes(&mut self, written: &[Attribute]) -> Translated<Attributes> {
        let mut attributes = Attributes::default();
        for attribute in written {
            match attribute.kind {
                AttributeKind::Keyword(keyword) if let Some(property) = property(keyword) => {
                    attributes.add(property).or_else(|why| {
                        self.error(Problem::AttributeConflict, attribute.span, why)
                    })?;
                }
                AttributeKind::Environment(ref options) => {
                    options
                        .iter()
                        .try_for_each(|option| self.environment(option, &mut attributes))?;
                }
                _ => {}
            }
        }
        Ok(attributes)
    }

    fn environment(&mut self, option: &OptionItem, attributes: &mut Attributes) -> Translated<()> {
        let (word, span) = (self.tree.names.keyword(option.word.name), option.word.span);
        let inner = option.arguments.first().and_then(|&first| match &self.tree[first].kind {
            ExprKind::Reference(reference) => {
                Some(self.tree.names.keyword(reference.path[0].identifier.name))
            }
            _ => None,
        });
        let (property, size) = match (word, inner) {
            ("CONSECUTIVE", _) | ("ORGANIZATION", Some("CONSECUTIVE")) => {
                (Some(Property::Consecutive), None)
            }
            ("INDEXED", _) | ("ORGANIZATION", Some("INDEXED")) => (Some(Property::Indexed), None),
            ("ORGANIZATION", Some("RELATIVE")) => (Some(Property::Regional), None),
            ("REGIONAL", _) if self.option_value(option)? == 1 => (Some(Property::Regional), None),
            ("REGIONAL", _) => return self.unsupported(span, "REGIONAL other than REGIONAL(1)"),
            // The old form is F(size), or F(block size, size).
            ("F" | "FB" | "FS" | "FBS", _) => {
                (Some(Property::Fixed), option.arguments.last().map(|_| Size::Record))
            }
            ("GENKEY", _) => (Some(Property::GenericKey), None),
            ("SCALARVARYING", _) => (Some(Property::ScalarVarying), None),
            ("RECSIZE", _) => (None, Some(Size::Record)),
            ("KEYLENGTH", _) => (None, Some(Size::KeyLength)),
            ("KEYLOC", _) => (None, Some(Size::KeyPosition)),
            _ if IGNORED_OPTIONS.split(' ').any(|each| each == word) => (None, None),
            _ => return self.unsupported(span, format!("the ENVIRONMENT option {word}")),
        };
        if let Some(size) = size {
            attributes.set_size(size, self.option_value(option)?);
        }
        property.map_or(Ok(()), |it| {
            attributes.add(it).or_else(|why| self.error(Problem::IoOptions, span, why))
        })
    }

    fn option_value(&mut self, option: &OptionItem) -> Translated<i64> {
        let (word, span) = (&self.tree[option.word.name], option.word.span);
        let value = option.arguments.last().map(|&value| self.constant_integer(value, word));
        match value.transpose()? {
            Some(value @ 0..=LARGEST_SIZE) => Ok(value),
            _ => self.error(
                Problem::IoOptions,
                span,
                format!("{word} needs a number from 0 to {LARGEST_SIZE}"),
            ),
        }
    }

    pub(super) fn open(&mut self, file: &FileSpec) -> Translated<()> {
        for attribute in &file.attributes {
            let (spelling, span) = (attribute.kind.spelling(), attribute.span);
            match attribute.kind {
                AttributeKind::Keyword(Keyword::Backwards | Keyword::Transient) => {
                    return self.unsupported(span, format!("the {spelling} attribute"));
                }
                AttributeKind::Keyword(keyword) if property(keyword).is_some() => {}
                AttributeKind::Keyword(Keyword::Buffered | Keyword::Unbuffered)
                | AttributeKind::Environment(_) => {}
                _ => {
                    return self.error(
                        Problem::IoOptions,
                        span,
                        format!("a file cannot be opened as {spelling}"),
                    );
                }
            }
        }
        let attributes = self.file_attributes(&file.attributes)?;
        let mut arguments = vec![self.file_option(&file.options)?];
        for keyword in [IoKeyword::LineSize, IoKeyword::PageSize] {
            let size = argument(&file.options, keyword)
                .map_or(Ok(0.into()), |size| self.whole_number(size))?;
            let size = self.hold_sum(&size);
            arguments.push(self.total(&size));
        }
        let title = argument(&file.options, IoKeyword::Title)
            .map_or(Ok(Text::characters(b"")), |title| self.text(title, StringKind::Character))?;
        arguments.push(self.constant_address(attributes.words().to_vec()));
        arguments.push(self.string_node(&title));
        self.service(Service::Open, arguments);
        Ok(())
    }

    /// CLOSE or FLUSH, for which `FILE(*)` means every file.
    pub(super) fn close_or_flush(
        &mut self,
        service: Service,
        options: &[IoOption],
    ) -> Translated<()> {
        let file = match argument(options, IoKeyword::File).map(|file| &self.tree[file].kind) {
            Some(ExprKind::Asterisk) => self.word(EVERY_FILE.into()),
            _ => self.file_option(options)?,
        };
        self.service(service, vec![file]);
        Ok(())
    }
}
