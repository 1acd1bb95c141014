//! Which host file a PL/I file stands for, and the options that may follow its path.

use std::path::{Path, PathBuf};

use crate::segment::attributes::{Attributes, LARGEST_SIZE, Property, Size};

const STANDARD_INPUT: &str = "SYSIN";
pub const STANDARD_OUTPUT: &str = "SYSPRINT";

/// IBM's options that mean nothing here.
const IGNORED: [&str; 11] = [
    "AMTHD", "BUFSIZE", "CHARSET", "DELAY", "DELIMIT", "LRMSKIP", "PROMPT", "PUTPAGE", "RECCOUNT",
    "SAMELINE", "SHARE",
];

#[derive(Debug, PartialEq)]
pub enum Host {
    StandardInput,
    StandardOutput,
    Path(PathBuf),
}

/// Finds the host file, and applies the options that come with its path. It also says whether any
/// of those has stated the file's type.
pub fn resolve(
    name: &str,
    title: &str,
    paths: Option<&[(String, PathBuf)]>,
    attributes: &mut Attributes,
) -> Result<(Host, bool), String> {
    let mut search = Search { attributes, has_type: false };
    Ok((search.find(name, title, paths)?, search.has_type))
}

struct Search<'a> {
    attributes: &'a mut Attributes,
    has_type: bool,
}

impl Search<'_> {
    /// Tries `--file`, the title, the `DD_` variable and the declared name, in that order. With no
    /// `paths`, only the standard streams may be named, and the host is not looked at.
    fn find(
        &mut self,
        name: &str,
        title: &str,
        paths: Option<&[(String, PathBuf)]>,
    ) -> Result<Host, String> {
        let title = self.take_options(title)?.trim();
        let alias = if title.is_empty() { name } else { title };
        let Some(paths) = paths else {
            return named_stream(alias)
                .ok_or_else(|| "--no-files allows only the standard streams".into());
        };
        let is_named = |each: &str| [name, title].iter().any(|it| each.eq_ignore_ascii_case(it));
        if let Some((_, given)) = paths.iter().rfind(|(each, _)| is_named(each)) {
            // A file's own name may happen to end as an option does.
            let path = match given.to_str() {
                Some(text) if !text.contains(',') || !given.exists() => self.take_options(text)?,
                _ => return Ok(Host::Path(given.clone())),
            };
            return Ok(standard(path).unwrap_or_else(|| Host::Path(path.into())));
        } else if let Some(path) = title.strip_prefix('/') {
            return Ok(standard(path).unwrap_or_else(|| Host::Path(slashed(title, path).into())));
        }
        // A title with no slash is another name for the file, and failing that a path.
        if let Some(value) = variable(alias) {
            let path = self.take_options(&value)?.trim();
            return Ok(standard(path).unwrap_or_else(|| Host::Path(path.into())));
        }
        let lower = alias.to_lowercase();
        let falls_back = title.is_empty() && !self.attributes.has(Property::Output);
        Ok(match named_stream(alias) {
            Some(stream) => stream,
            _ if falls_back && !Path::new(alias).exists() && Path::new(&lower).exists() => {
                Host::Path(lower.into())
            }
            _ => Host::Path(alias.into()),
        })
    }

    /// Applies the `,option(value)` that end a text, and gives what is before them.
    fn take_options<'t>(&mut self, mut text: &'t str) -> Result<&'t str, String> {
        while let Some((before, last)) = text.rsplit_once(',')
            && let Some((option, value)) =
                last.trim().strip_suffix(')').and_then(|it| it.split_once('('))
        {
            let option = option.trim().to_uppercase();
            apply(&option, &value.trim().to_uppercase(), self.attributes)
                .ok_or_else(|| format!("the option {} is not supported", last.trim()))?;
            self.has_type |= option == "TYPE";
            text = before.trim_end();
        }
        Ok(text)
    }
}

fn variable(name: &str) -> Option<String> {
    let name = format!("DD_{}", name.to_uppercase());
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

fn named_stream(name: &str) -> Option<Host> {
    match name.to_uppercase().as_str() {
        STANDARD_INPUT => Some(Host::StandardInput),
        STANDARD_OUTPUT => Some(Host::StandardOutput),
        _ => standard(name),
    }
}

fn standard(path: &str) -> Option<Host> {
    match path.to_lowercase().trim_start_matches('/') {
        "stdin:" | "dev/stdin" => Some(Host::StandardInput),
        "stdout:" | "dev/stdout" => Some(Host::StandardOutput),
        _ => None,
    }
}

/// IBM's slash is no part of the path. But where only the title as written names a folder that
/// exists, an absolute path was meant.
fn slashed<'t>(title: &'t str, path: &'t str) -> &'t str {
    let folder = Path::new(path).parent().filter(|folder| folder != &Path::new(""));
    let is_absolute =
        folder.is_some_and(|folder| !folder.is_dir() && Path::new("/").join(folder).is_dir());
    if is_absolute { title } else { path }
}

fn apply(option: &str, value: &str, attributes: &mut Attributes) -> Option<()> {
    let properties: &[Property] = match (option, value) {
        ("TYPE", "TEXT" | "LF") => &[Property::Text],
        ("TYPE", "CRLF" | "CRLFEOF") => &[Property::Text, Property::CrLf],
        ("TYPE", "FIXED") => &[Property::Fixed],
        ("TYPE", "U") => &[Property::Undefined],
        ("APPEND", "Y") => &[Property::Append],
        ("APPEND" | "ASA", "N") => &[],
        ("RECSIZE" | "LRECL", _) => {
            let size = value.parse().ok().filter(|size| (1..=LARGEST_SIZE).contains(size))?;
            attributes.set_size(Size::Record, size);
            &[]
        }
        _ if IGNORED.contains(&option) => &[],
        _ => return None,
    };
    properties.iter().for_each(|&property| attributes.replace(property));
    Some(())
}
