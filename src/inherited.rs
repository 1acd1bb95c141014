//! Finds the stream that a path such as `/dev/stdout` stands for.
//!
//! When such a stream has been redirected to a file, opening its path afresh would empty that file
//! or write over what others have put there.

use std::fs::File;
use std::path::Path;

/// The stream, if `path` leads to one that the process was started with.
#[cfg(unix)]
pub fn stream_at(path: &Path) -> Option<File> {
    use std::io::{stderr, stdout};
    use std::os::fd::AsFd;
    use std::os::unix::fs::MetadataExt;

    let identity = |found: std::fs::Metadata| (found.dev(), found.ino());
    let wanted = path.metadata().map(identity).ok()?;
    let standard = [stdout().as_fd().try_clone_to_owned(), stderr().as_fd().try_clone_to_owned()];
    let mut standard = standard.into_iter().flatten().map(File::from);
    standard.find(|file| file.metadata().map(identity).is_ok_and(|own| own == wanted)).or_else(
        || {
            let is_descriptor = ["/dev/fd", "/proc/self/fd"].iter().any(|it| path.starts_with(it));
            is_descriptor.then(|| File::options().append(true).open(path).ok())?
        },
    )
}

#[cfg(not(unix))]
pub fn stream_at(_: &Path) -> Option<File> {
    None
}
