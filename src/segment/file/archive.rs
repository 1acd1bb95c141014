//! `ar` archives of objects. An index is not needed, and is not read.

use std::fs;
use std::path::Path;

use object::archive::{MAGIC, THIN_MAGIC};
use object::read::archive::ArchiveFile;

use super::{File, is_elf, read};
use crate::segment::object::Object;

/// Darwin's `ar` pads a member with line ends to a multiple of this, and counts them in its size.
const PADDING: usize = 8;

pub fn is_archive(bytes: &[u8]) -> bool {
    bytes.starts_with(&MAGIC) || bytes.starts_with(&THIN_MAGIC)
}

/// The objects among the members of the archive at `path`. The error is a whole sentence.
pub fn read_archive(path: &Path, bytes: &[u8]) -> Result<Vec<Object>, String> {
    let shown = path.display();
    let damaged = |why: object::Error| format!("{shown} is a damaged archive: {why}");
    let mut objects = Vec::new();
    for member in ArchiveFile::parse(bytes).map_err(damaged)?.members() {
        let member = member.map_err(damaged)?;
        let name = String::from_utf8_lossy(member.name());
        let outside = (member.is_thin().then(|| fs::read(path.with_file_name(&*name))).transpose())
            .map_err(|why| format!("cannot read {shown}({name}): {why}"))?;
        let data = outside.as_deref().map_or_else(|| member.data(bytes), Ok).map_err(damaged)?;
        if is_elf(data)
            && let File::Object(object) =
                read_padded(data).map_err(|why| format!("{shown}({name}) {why}"))?
        {
            objects.push(object.read_from(Path::new(&*name)));
        }
    }
    Ok(objects)
}

fn read_padded(data: &[u8]) -> Result<File, String> {
    let line_ends = data.iter().rev().take(PADDING).take_while(|&&byte| byte == b'\n').count();
    let unpadded = (1..=line_ends).rev().find_map(|pad| read(&data[..data.len() - pad]).ok());
    unpadded.map_or_else(|| read(data), Ok)
}
