//! SQLite databases. Reading them needs the feature `sqlite`.

#[cfg(feature = "sqlite")]
mod reader;

use std::io::Read;
use std::path::Path;

#[cfg(feature = "sqlite")]
pub(super) use self::reader::read;
use super::store::has_extension;
use crate::problem::Error;

const MAGIC: &[u8] = b"SQLite format 3\0";

/// The first bytes of a regular file, which in a database are its header.
fn header(path: &Path) -> Vec<u8> {
    let mut bytes = Vec::new();
    if path.is_file() {
        _ = std::fs::File::open(path).and_then(|file| file.take(100).read_to_end(&mut bytes));
    }
    bytes
}

/// Whether a file is a database, or is named as one.
pub(super) fn is_database(path: &Path) -> bool {
    has_extension(path, &["db", "db3", "sqlite", "sqlite3"]) && path.is_file()
        || header(path).starts_with(MAGIC)
}

/// Makes a new database by running `script`.
#[cfg(feature = "sqlite")]
pub(in crate::problem) fn create(path: &Path, script: &str) -> Result<(), Error> {
    crate::problem::write_utf8(path, "")?;
    let made = rusqlite::Connection::open(path)
        .and_then(|database| database.execute_batch(&format!("BEGIN; {script} COMMIT;")));
    made.map_err(|error| Error::new(format!("cannot write {}: {error}", path.display())))
}

#[cfg(not(feature = "sqlite"))]
pub(in crate::problem) fn create(path: &Path, _: &str) -> Result<(), Error> {
    Err(lacking(path))
}

#[cfg(not(feature = "sqlite"))]
pub(super) fn read(
    path: &Path,
    _: &crate::engine::Cancel,
    _: &mut Vec<crate::problem::Diagnostic>,
) -> Result<Vec<super::store::NamedTable>, Error> {
    Err(lacking(path).help("save its tables as CSV files in a folder"))
}

#[cfg(not(feature = "sqlite"))]
fn lacking(path: &Path) -> Error {
    Error::new(format!(
        "{} is a database, and this toil was built without the feature `sqlite`",
        path.display()
    ))
}
