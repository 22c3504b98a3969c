//! Reading the tables of a SQLite database. The file is never written to.

use std::fmt::Write;
use std::path::Path;
use std::time::Duration;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::super::store::{
    Declared, ForeignKey, NamedTable, inner_source, position_of, unreadable,
};
use super::{MAGIC, header};
use crate::engine::Cancel;
use crate::problem::tables::{Row, Sheet, quoted};
use crate::problem::{Diagnostic, Error};
use crate::syntax::Span;

/// How long another program's lock is waited for.
const PATIENCE: Duration = Duration::from_secs(1);
/// The byte of the header that is 2 if changes go to a write-ahead log.
const JOURNAL_MODE_BYTE: usize = 18;
/// Longer blobs are no keys, and are shown by their size alone.
const LONGEST_SHOWN_BLOB: usize = 64;

pub(in super::super) fn read(
    path: &Path,
    cancel: &Cancel,
    notes: &mut Vec<Diagnostic>,
) -> Result<Vec<NamedTable>, Error> {
    std::fs::File::open(path).map_err(|error| unreadable(path, error))?;
    if !header(path).starts_with(MAGIC) {
        return Err(unreadable(path, "it is encrypted, or is no SQLite database"));
    }
    let tables = open(path).and_then(|database| read_all(&database, path, cancel, notes));
    cancel.check()?;
    tables.map_err(|error| match error.sqlite_error_code() {
        Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => {
            unreadable(path, "another program has it locked")
                .help("let that program finish, or read a copy")
        }
        Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) => {
            unreadable(path, format!("it is damaged ({error})"))
                .help("`.recover` in the sqlite3 command may save its rows")
        }
        _ => unreadable(path, error),
    })
}

fn open(path: &Path) -> rusqlite::Result<Connection> {
    // Even a reader makes the two side files of a write-ahead log. If there is no log, no program has
    // the database open, and it can be read without them.
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let mut log = path.clone().into_os_string();
    log.push("-wal");
    let is_at_rest = header(&path).get(JOURNAL_MODE_BYTE) == Some(&2) && !Path::new(&log).exists();
    let mut uri = "file:".to_owned();
    for byte in path.as_os_str().as_encoded_bytes() {
        _ = write!(uri, "%{byte:02X}");
    }
    uri += if is_at_rest { "?immutable=1" } else { "?mode=ro" };
    let database = Connection::open_with_flags(
        uri,
        OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI,
    )?;
    database.busy_timeout(PATIENCE)?;
    // One transaction shows all the tables as they were at one moment.
    database.execute_batch("PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON; BEGIN")?;
    Ok(database)
}

fn read_all(
    database: &Connection,
    path: &Path,
    cancel: &Cancel,
    notes: &mut Vec<Diagnostic>,
) -> rusqlite::Result<Vec<NamedTable>> {
    let mut listing = database.prepare(
        "SELECT name, type = 'view' OR rootpage = 0 FROM sqlite_schema \
         WHERE type IN ('table', 'view') AND name NOT LIKE 'sqlite\\_%' ESCAPE '\\' ORDER BY name",
    )?;
    let (mut tables, mut computed) = (Vec::new(), Vec::new());
    for entry in
        listing.query_map([], |row| Ok((row.get::<_, String>(0)?, row.get::<_, bool>(1)?)))?
    {
        match entry? {
            (name, true) => computed.push(format!("`{name}`")),
            (name, false) => tables.push(read_table(database, path, name, cancel)?),
        }
    }
    if !computed.is_empty() {
        let message = format!(
            "the views and virtual tables of {} are not read: {}",
            path.display(),
            computed.join(", ")
        );
        notes.push(Diagnostic::warning(message, Some("a view may repeat the column to learn; `CREATE TABLE … AS SELECT` makes a table of one".into())));
    }
    Ok(tables)
}

fn read_table(
    database: &Connection,
    path: &Path,
    name: String,
    cancel: &Cancel,
) -> rusqlite::Result<NamedTable> {
    let columns: Vec<(String, i64)> = database
        .prepare("SELECT name, pk FROM pragma_table_xinfo(?1) ORDER BY cid")?
        .query_map([&name], |row| Ok((row.get(0)?, row.get(1)?)))?
        .collect::<Result<_, _>>()?;
    let header: Vec<String> = columns.iter().map(|column| column.0.clone()).collect();
    let mut declared = Declared {
        primary_key: (0..header.len()).filter(|&column| columns[column].1 > 0).collect(),
        foreign_keys: foreign_keys(database, &name, &header)?,
        binary: Vec::new(),
    };
    declared.primary_key.sort_by_key(|&column| columns[column].1);
    let (mut text, mut rows) = (String::new(), Vec::new());
    let header_span = write_line(&mut text, &header);
    let mut statement =
        database.prepare(&format!("SELECT * FROM \"{}\"", name.replace('"', "\"\"")))?;
    let mut answers = statement.query([])?;
    while let Some(row) = answers.next()?.filter(|_| cancel.check().is_ok()) {
        let mut cells = Vec::with_capacity(header.len());
        for column in 0..header.len() {
            let value = row.get_ref(column)?;
            if matches!(value, ValueRef::Blob(_)) && !declared.binary.contains(&column) {
                declared.binary.push(column);
            }
            cells.push(cell_text(value));
        }
        let span = write_line(&mut text, &cells);
        for cell in cells.iter_mut().filter(|cell| cell.starts_with(' ') || cell.ends_with(' ')) {
            *cell = cell.trim_matches(' ').to_owned();
        }
        rows.push(Row { cells, span });
    }
    let source = inner_source(path, &name, text);
    Ok(NamedTable {
        name,
        source,
        header,
        header_span,
        sheet: Sheet { rows, separator: b',', titles: Vec::new(), has_short_header: false },
        declared,
    })
}

fn foreign_keys(
    database: &Connection,
    table: &str,
    header: &[String],
) -> rusqlite::Result<Vec<ForeignKey>> {
    let mut statement = database.prepare(r#"SELECT seq, "table", "from", "to" FROM pragma_foreign_key_list(?1) ORDER BY id DESC, seq"#)?;
    let (mut rows, mut keys) = (statement.query([table])?, Vec::new());
    while let Some(row) = rows.next()? {
        if row.get::<_, i64>(0)? == 0 {
            keys.push(ForeignKey { columns: Vec::new(), table: row.get(1)?, referred: Vec::new() });
        }
        if let Some(key) = keys.last_mut() {
            key.columns.extend(position_of(header, &row.get::<_, String>(2)?));
            key.referred.extend(row.get::<_, Option<String>>(3)?);
        }
    }
    Ok(keys)
}

/// Adds a line of CSV to `text`, and returns where it is.
fn write_line(text: &mut String, cells: &[String]) -> Span {
    let start = text.len();
    for (column, cell) in cells.iter().enumerate() {
        *text += if column > 0 { "," } else { "" };
        *text += &quoted(cell, b',');
    }
    text.push('\n');
    Span::new(start, start + text[start..].find('\n').unwrap_or(0))
}

fn cell_text(value: ValueRef) -> String {
    match value {
        ValueRef::Null => String::new(),
        ValueRef::Integer(number) => number.to_string(),
        ValueRef::Real(number) => format!("{number:?}"),
        ValueRef::Text(bytes) => String::from_utf8_lossy(bytes).into_owned(),
        ValueRef::Blob(bytes) if bytes.len() > LONGEST_SHOWN_BLOB => {
            format!("({} bytes)", bytes.len())
        }
        ValueRef::Blob(bytes) => {
            bytes.iter().fold("\\x".into(), |text, byte| text + &format!("{byte:02x}"))
        }
    }
}
