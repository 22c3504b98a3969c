//! Finding out what a path holds, and reading it.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::Instant;

use super::{
    BUNDLED, Diagnostic, Error, File, Foreign, Limits, Settings, Severity, Source, Sources,
    read_file,
};
use crate::engine::Cancel;
use crate::syntax::{Remark, Span, nearest};

/// What the command line says about how to read a problem.
#[derive(Clone, Default)]
pub(crate) struct ReadOptions {
    /// Keys and values that override the problem's own settings.
    pub(crate) overrides: Vec<(String, String)>,
    /// The targets named by `--target`. Empty if it was not given.
    pub(crate) targets: Vec<String>,
    /// The file named by `--metarules`, for a problem that has no `metarules.txt` of its own.
    pub(crate) metarules: Option<PathBuf>,
    /// The number of threads, or zero for one on each core.
    pub(crate) threads: usize,
}

impl ReadOptions {
    /// `settings` with these overrides and this number of threads.
    pub(crate) fn applied_to(&self, mut settings: Settings) -> Result<Settings, Error> {
        settings.set_threads(self.threads);
        for (key, value) in &self.overrides {
            settings.set(key, value)?;
        }
        Ok(settings)
    }
}

impl Sources {
    /// Reads a problem in any format, as the texts of a native one.
    pub(crate) fn open(
        path: &Path,
        choices: &ReadOptions,
        cancel: &Cancel,
    ) -> Result<Sources, Error> {
        if let Some(foreign) = Foreign::of(path, choices)? {
            let limits = Limits::new(&choices.applied_to(Settings::default())?, Instant::now());
            let converted = limits.enforce(cancel, || foreign.convert(path, choices, cancel));
            cancel.check()?;
            return converted;
        } else if choices.metarules.is_some() {
            return Err(Error::new("--metarules is for data and for other systems' files")
                .help(format!("edit {}", path.join(File::Metarules.name()).display())));
        }
        let mut sources =
            Sources { folder: path.to_owned(), ..Sources::tables_and_notes(path, choices) };
        for file in File::ALL {
            match Source::read(&path.join(file.name()), &mut sources.notes)? {
                Some(source) => sources.texts[file as usize] = source.text,
                None if file == File::Examples
                    || file == File::Background && sources.tables.is_empty() =>
                {
                    return Err(missing_file_error(path, file.name()));
                }
                None => {}
            }
        }
        Ok(sources)
    }

    /// The sources of a native folder with its four texts left empty: its tables, and the warnings
    /// about files that look misnamed or are links out of the folder.
    pub(crate) fn tables_and_notes(folder: &Path, choices: &ReadOptions) -> Sources {
        let mut notes = Vec::new();
        for file in File::ALL {
            if let Some(name) = misnamed_file(folder, file.name())
                && !folder.join(file.name()).exists()
            {
                let message = format!("{} is not read", folder.join(name).display());
                let help = format!("is it meant to be `{}`?", file.name());
                notes.push(Diagnostic::warning(message, Some(help)));
            }
        }
        notes.extend(
            File::ALL.iter().filter_map(|file| link_out_of_folder(&folder.join(file.name()))),
        );
        let mut tables = Vec::new();
        for path in table_paths(folder) {
            match Source::in_folder(&path, &mut notes) {
                Ok(found) => tables.extend(found),
                Err(error) => notes.push(Diagnostic::warning(
                    error.summary(),
                    Some("the table is left out".into()),
                )),
            }
        }
        Sources {
            tables,
            notes,
            targets: choices.targets.clone(),
            home: folder.to_owned(),
            ..Sources::default()
        }
    }
}

impl Source {
    /// Reads a file, if it is there, and adds a note if its encoding is in doubt.
    fn read(path: &Path, notes: &mut Vec<Diagnostic>) -> Result<Option<Source>, Error> {
        let Some((text, format)) = read_file(path)? else { return Ok(None) };
        let (text, doubt) = format.recheck_windows_1252(text);
        let source = Source { path: path.to_owned(), text: text.into() };
        if let Some((at, message)) = doubt {
            let remark = Remark::new(Span::new(at, at), message).help("save it as UTF-8");
            notes.push(Diagnostic::at(Severity::Warning, &source, remark));
        }
        Ok(Some(source))
    }

    /// Reads a file that was found in a folder, not named by the user, if it is there. Warns if it
    /// is a link out of that folder.
    pub(super) fn in_folder(
        path: &Path,
        notes: &mut Vec<Diagnostic>,
    ) -> Result<Option<Source>, Error> {
        notes.extend(link_out_of_folder(path));
        Source::read(path, notes)
    }

    /// Like [`Source::in_folder`], but a missing file is an error.
    pub(super) fn required(path: &Path, notes: &mut Vec<Diagnostic>) -> Result<Source, Error> {
        notes.extend(link_out_of_folder(path));
        Source::open(path, notes)
    }

    /// Reads a file that must exist. It may be a link to anywhere.
    pub(super) fn open(path: &Path, notes: &mut Vec<Diagnostic>) -> Result<Source, Error> {
        let absent = || {
            missing_file_error(
                path.parent().unwrap_or(path),
                &path.file_name().unwrap_or_default().to_string_lossy(),
            )
        };
        Source::read(path, notes)?.ok_or_else(absent)
    }
}

/// The warning for a symbolic link that leads out of the folder that it is in.
fn link_out_of_folder(path: &Path) -> Option<Diagnostic> {
    if !path.is_symlink() {
        return None;
    }
    let target = path.canonicalize().ok()?;
    let folder = super::foreign::folder_of(path).canonicalize().ok()?;
    let message = format!(
        "{} is a link to {}, outside the problem's folder",
        path.display(),
        target.display()
    );
    let help =
        "that file is read as part of the problem, and its text may show in messages and exports";
    (!target.starts_with(folder)).then(|| Diagnostic::warning(message, Some(help.into())))
}

/// The sorted names of a folder's entries, without hidden and temporary files.
fn names_in(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut names: Vec<String> =
        entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    // Hidden files, and the locks that spreadsheets keep beside an open one.
    names.retain(|name| !name.starts_with(['.', '~', '#']));
    names.sort();
    names
}

pub(crate) fn is_table(path: &Path) -> bool {
    path.extension().is_some_and(|ending| {
        ending.eq_ignore_ascii_case("csv") || ending.eq_ignore_ascii_case("tsv")
    })
}

/// The CSV and TSV files of a folder, sorted by name, without an experiment's `results.csv`.
pub(crate) fn table_paths(folder: &Path) -> Vec<PathBuf> {
    let is_result =
        |name: &String| name == "results.csv" && folder.join("experiment.json").exists();
    let names = names_in(folder).into_iter().filter(|name| !is_result(name));
    names.map(|name| folder.join(name)).filter(|path| is_table(path) && !path.is_dir()).collect()
}

/// The name of a file in `folder` that looks like a mistake for `wanted`, in its case, spelling or
/// extension. A backup, such as `examples.pl.bak`, does not count.
fn misnamed_file(folder: &Path, wanted: &str) -> Option<String> {
    let stem = |name: &str| name.split('.').next().unwrap_or_default().to_owned();
    let is_misnamed = |name: &String| {
        let lower = name.to_lowercase();
        let is_backup = lower.starts_with(wanted)
            && lower.len() > wanted.len()
            && lower != format!("{wanted}.txt");
        let is_near = strsim::osa_distance(&lower, wanted) <= 2
            || lower.contains('.') && stem(&lower) == stem(wanted);
        is_near
            && !is_backup
            && !is_table(Path::new(name))
            && File::ALL.iter().all(|file| file.name() != name)
    };
    names_in(folder).into_iter().find(is_misnamed)
}

/// The error for a folder that lacks the file `name`, with the likeliest remedy.
fn missing_file_error(folder: &Path, name: &str) -> Error {
    let error = Error::new(format!("{} has no {name}", folder.display()));
    let names = names_in(folder);
    let misnamed = misnamed_file(folder, name);
    match misnamed.as_deref().or_else(|| nearest(name, names.iter().map(String::as_str))) {
        Some(name) => error.help(format!("is `{name}` meant to be it?")),
        None if !table_paths(folder).is_empty() => {
            error.help("or say what to learn: `--target TABLE`, or `--target TABLE.COLUMN`")
        }
        None => error.help(
            "a problem's folder holds examples.pl and background.pl, \
             or Popper's exs.pl, bk.pl and bias.pl",
        ),
    }
}

/// Whether `path` is a folder. If nothing is there, the error suggests how to start a problem.
pub(super) fn is_folder(path: &Path) -> Result<bool, Error> {
    let shown = path.display();
    let failed = |cause: &dyn std::fmt::Display| {
        Error::new(format!("cannot open the problem {shown}: {cause}"))
    };
    match fs::metadata(path) {
        Ok(found) => Ok(found.is_dir()),
        Err(error) if error.kind() != ErrorKind::NotFound => Err(failed(&error)),
        Err(_) if BUNDLED.iter().any(|bundled| Path::new(bundled.name) == path) => {
            Err(failed(&"no such folder")
                .help(format!("`toil new {shown} --from {shown}` copies the bundled example")))
        }
        Err(_) if path.extension().is_some() => Err(failed(&"no such file or folder")),
        Err(_) => Err(failed(&"no such folder").help(format!("`toil new {shown}` starts one"))),
    }
}
