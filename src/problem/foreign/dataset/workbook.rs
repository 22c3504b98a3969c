//! The sheets of an Excel or OpenDocument workbook, as CSV.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

use calamine::{Data, Ods, Reader, SheetType, Xlsx};
use chrono::NaiveTime;

use super::store::{has_extension, inner_source, unreadable};
use crate::engine::Cancel;
use crate::logic::{Moment, Precision};
use crate::problem::tables::quoted;
use crate::problem::{Error, Source};

/// The most that a workbook may unpack to, and the most that its sheets may take as CSV. A small file
/// can unpack to any size.
const MOST_MEGABYTES: u64 = 512;
/// The most cells in the rectangle that a sheet's values span.
const MOST_CELLS: u64 = 20_000_000;
/// How an encrypted workbook begins, and one in Excel's old format.
const COMPOUND_FILE: [u8; 4] = [0xD0, 0xCF, 0x11, 0xE0];

/// A cell that is not empty: its row, its column and its text.
type Cell = (u32, u32, String);

pub(super) fn is_workbook(path: &Path) -> bool {
    has_extension(path, &["xlsx", "xlsm", "xls", "ods"]) && !path.is_dir()
}

/// The name and the text of each sheet that has any values.
pub(super) fn read(path: &Path, cancel: &Cancel) -> Result<Vec<(String, Source)>, Error> {
    let open = || File::open(path).map(BufReader::new).map_err(|error| unreadable(path, error));
    let mut start = [0; 4];
    if open()?.read_exact(&mut start).is_ok() && start == COMPOUND_FILE {
        return Err(unreadable(path, "it is encrypted, or in Excel's old format")
            .help("save a copy as .xlsx, with no password"));
    }
    check_size(open()?).map_err(|cause| unreadable(path, cause))?;
    let mut sheets = Sheets { cancel, room: MOST_MEGABYTES << 20, texts: Vec::new() };
    let read = if has_extension(path, &["ods"]) {
        sheets.read_ods(open()?)
    } else {
        sheets.read_xlsx(open()?)
    };
    cancel.check()?;
    read.map_err(|cause| unreadable(path, cause))?;
    Ok(sheets
        .texts
        .into_iter()
        .map(|(name, text)| (name.clone(), inner_source(path, &name, text)))
        .collect())
}

fn too_large() -> String {
    format!("it unpacks to over {MOST_MEGABYTES} MB; save the table as CSV")
}

fn damaged(cause: impl std::fmt::Display) -> String {
    format!("it is damaged, or no workbook ({cause})")
}

/// Unpacks the whole file and keeps nothing, since the sizes that it states may be false.
fn check_size(file: BufReader<File>) -> Result<(), String> {
    let mut archive = zip::ZipArchive::new(file).map_err(damaged)?;
    let mut room = MOST_MEGABYTES << 20;
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(damaged)?;
        room.checked_sub(entry.size()).ok_or_else(too_large)?;
        let size = io::copy(&mut entry.take(room + 1), &mut io::sink()).map_err(damaged)?;
        room = room.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok(())
}

/// The sheets that have been read so far.
struct Sheets<'c> {
    cancel: &'c Cancel,
    /// The bytes that further cells may take.
    room: u64,
    texts: Vec<(String, String)>,
}

impl Sheets<'_> {
    fn read_xlsx(&mut self, file: BufReader<File>) -> Result<(), String> {
        let mut book = Xlsx::new(file).map_err(damaged)?;
        for sheet in book
            .sheets_metadata()
            .to_vec()
            .into_iter()
            .filter(|sheet| sheet.typ == SheetType::WorkSheet)
        {
            let (mut reader, mut cells) =
                (book.worksheet_cells_reader(&sheet.name).map_err(damaged)?, Vec::new());
            while let Some(cell) = reader.next_cell().map_err(damaged)? {
                cells.extend(self.cell(cell.get_position(), &cell.get_value().clone().into())?);
            }
            self.add(sheet.name, cells)?;
        }
        Ok(())
    }

    fn read_ods(&mut self, file: BufReader<File>) -> Result<(), String> {
        let mut book = Ods::new(file).map_err(|error| match error {
            calamine::OdsError::Password => "it is encrypted; save a copy with no password".into(),
            other => damaged(other),
        })?;
        for name in book.sheet_names() {
            let (range, mut cells) = (book.worksheet_range(&name).map_err(damaged)?, Vec::new());
            let (top, left) = range.start().unwrap_or_default();
            for (row, column, value) in range.used_cells() {
                cells.extend(self.cell((top + row as u32, left + column as u32), value)?);
            }
            self.add(name, cells)?;
        }
        Ok(())
    }

    fn cell(&mut self, (row, column): (u32, u32), value: &Data) -> Result<Option<Cell>, String> {
        self.cancel.check().map_err(|stop| stop.to_string())?;
        let text = cell_text(value);
        self.room = self.room.checked_sub(text.len() as u64).ok_or_else(too_large)?;
        Ok((!text.is_empty()).then_some((row, column, text)))
    }

    /// Writes a sheet as CSV, with each row on the line of its number.
    fn add(&mut self, name: String, mut cells: Vec<Cell>) -> Result<(), String> {
        cells.sort_by_key(|cell| (cell.0, cell.1));
        cells.dedup_by_key(|cell| (cell.0, cell.1));
        let columns = || cells.iter().map(|cell| cell.1);
        let (Some(left), Some(right), Some(last)) =
            (columns().min(), columns().max(), cells.last())
        else {
            return Ok(());
        };
        if (u64::from(right - left) + 1).saturating_mul(u64::from(last.0) + 1) > MOST_CELLS {
            return Err(format!(
                "its sheet `{name}` spans over {} million cells",
                MOST_CELLS / 1_000_000
            ));
        }
        let (mut text, mut line) = (String::new(), 0);
        for row in cells.chunk_by(|a, b| a.0 == b.0) {
            text += &"\n".repeat((row[0].0 - line) as usize);
            line = row[0].0;
            let mut texts = vec![String::new(); (right - left) as usize + 1];
            for (_, column, value) in row {
                texts[(column - left) as usize] = quoted(value, b',');
            }
            text += &texts.join(",");
        }
        self.texts.push((name, text + "\n"));
        Ok(())
    }
}

/// A cell's value as text. A formula gives the value that was saved with it.
fn cell_text(value: &Data) -> String {
    match value {
        Data::DateTime(serial) => match serial.as_datetime().filter(|_| serial.is_datetime()) {
            Some(at) if serial.as_f64() < 1.0 => {
                Moment { at, precision: Precision::Time }.to_string()
            }
            Some(at) if at.time() == NaiveTime::MIN => {
                Moment { at, precision: Precision::Date }.to_string()
            }
            Some(at) => Moment { at, precision: Precision::DateAndTime }.to_string(),
            None => serial.as_f64().to_string(),
        },
        // OpenDocument writes half past five as `PT17H30M00S`.
        Data::DurationIso(text) => {
            text.trim_start_matches("PT").trim_end_matches('S').replace(['H', 'M'], ":")
        }
        // A spreadsheet shows fifteen digits, and so has 0.3 for 0.1 + 0.2.
        Data::Float(number) => format!("{number:.14e}").parse().unwrap_or(*number).to_string(),
        other => other.to_string().replace("\r\n", "\n"),
    }
}
