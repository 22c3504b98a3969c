//! Reading and safely writing files, and creating and locking folders.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use atomic_write_file::AtomicWriteFile;

use super::limits::usable_address_space;
use super::{Error, File, Format};
use crate::logic::{first_free, numbered};

const MAX_FILE_MEGABYTES: u64 = 512;
/// The longest chain of symbolic links that is followed.
const MAX_LINKS: usize = 40;

/// A file's text and format, or `None` if there is no such file.
pub(crate) fn read_file(path: &Path) -> Result<Option<(String, Format)>, Error> {
    let failed = |cause: &dyn std::fmt::Display| {
        Error::new(format!("cannot read {}: {cause}", path.display()))
    };
    match fs::metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(failed(&error)),
        Ok(found) if !found.is_file() => Err(failed(&"it is not a regular file")),
        Ok(found) if found.len() > MAX_FILE_MEGABYTES << 20 => {
            Err(failed(&format!("it is over {MAX_FILE_MEGABYTES} MB")))
        }
        // Decoding holds up to three copies.
        Ok(found) if usable_address_space().is_some_and(|usable| found.len() > usable / 2) => {
            Err(failed(&"it is too large for the memory that this process may have")
                .help("`ulimit -v` sets that"))
        }
        Ok(_) => Format::decode(fs::read(path).map_err(|error| failed(&error))?)
            .map(Some)
            .map_err(|cause| failed(&cause)),
    }
}

/// Replaces a file in one step, keeping its permissions, and writing through a symbolic link.
pub(crate) fn write_file(path: &Path, text: &str, format: Format) -> Result<(), Error> {
    let write = || {
        let bytes = format.encode(text).map_err(io::Error::other)?;
        let target = follow_links(path)?;
        // A rename would replace even a file that may not be written.
        if fs::metadata(&target).is_ok_and(|found| found.permissions().readonly()) {
            return Err(io::Error::other("the file is read-only"));
        }
        // Only on Unix does the new file get the permissions of the one that it replaces.
        if !cfg!(unix) && target.is_file() {
            return write_in_place(&target, &bytes);
        }
        let mut file = AtomicWriteFile::open(target)?;
        file.write_all(&bytes)?;
        file.commit()
    };
    write().map_err(|cause| Error::of_writing("save", path, cause))
}

/// Overwrites a file without replacing it, so that it keeps its owner and its access lists. The new
/// text goes to a spare file first, so that a failure cannot lose both versions.
pub(super) fn write_in_place(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let spare = first_free(
        |number| path.with_added_extension(numbered("new", "", number)),
        |spare| !spare.exists(),
    );
    for target in [spare.as_path(), path] {
        let mut file =
            fs::OpenOptions::new().write(true).create(true).truncate(false).open(target)?;
        file.write_all(bytes)?;
        file.set_len(bytes.len() as u64)?;
        file.sync_all()?;
    }
    fs::remove_file(spare)
}

/// The path at the end of a chain of symbolic links, even if no file is there.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let next = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    let last = std::iter::successors(Some(path.to_owned()), next).take(MAX_LINKS).last();
    last.filter(|last| !last.is_symlink())
        .ok_or_else(|| io::Error::other("its symbolic links go round in a circle"))
}

/// Makes a backup of a file by copying it, or by moving it if copying is not permitted.
pub(crate) fn keep_aside(from: &Path, to: &Path) -> Result<(), Error> {
    let kept = match fs::copy(from, to) {
        Err(cause) if cause.kind() == ErrorKind::PermissionDenied => fs::rename(from, to),
        copied => copied.map(drop),
    };
    kept.map_err(|cause| Error::of_writing("copy", from, cause))
}

/// A lock on a folder, which keeps other runs of toil out until it is dropped. It does nothing on a
/// file system without locks.
pub(crate) struct Claim {
    _lock: Option<fs::File>,
}

/// Locks a folder, creating it if need be. Fails if another run holds the lock.
pub(crate) fn claim_folder(folder: &Path) -> Result<Claim, Error> {
    create_folder(folder)?;
    let handle = fs::File::open(folder).ok();
    match handle.as_ref().map(fs::File::try_lock) {
        Some(Err(fs::TryLockError::WouldBlock)) => {
            Err(Error::of_writing("write to", folder, "another toil is using it"))
        }
        _ => Ok(Claim { _lock: handle }),
    }
}

fn create_folder(folder: &Path) -> Result<(), Error> {
    fs::create_dir_all(folder).map_err(|cause| Error::of_writing("create", folder, cause))
}

/// Like [`write_file`], but first creates the file's folder if it is missing.
pub(crate) fn write_with_folder(path: &Path, text: &str, format: Format) -> Result<(), Error> {
    path.parent().map_or(Ok(()), create_folder)?;
    write_file(path, text, format)
}

/// Writes a file whose format toil chooses: UTF-8 with `\n`. Creates its folder if need be.
pub(crate) fn write_utf8(path: &Path, text: &str) -> Result<(), Error> {
    write_with_folder(path, text, Format::default())
}

pub(crate) fn append_file(path: &Path, text: &str) -> Result<(), Error> {
    let appended = fs::OpenOptions::new()
        .append(true)
        .open(path)
        .and_then(|mut file| file.write_all(text.as_bytes()));
    appended.map_err(|cause| Error::of_writing("write", path, cause))
}

/// Writes a new problem from its texts, in the order of [`File::ALL`]. Empty metarules and settings
/// get no file. It never replaces a file.
pub(crate) fn create(folder: &Path, texts: [&str; 4]) -> Result<(), Error> {
    if let Some(file) =
        File::ALL.into_iter().find(|file| folder.join(file.name()).symlink_metadata().is_ok())
    {
        return Err(Error::new(format!("{} already has a {}", folder.display(), file.name()))
            .help("choose another folder"));
    }
    create_folder(folder)?;
    for (file, text) in File::ALL.into_iter().zip(texts) {
        let is_required = matches!(file, File::Examples | File::Background);
        if is_required || !text.is_empty() {
            write_file(&folder.join(file.name()), text, Format::default())?;
        }
    }
    Ok(())
}
