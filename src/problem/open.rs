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
pub(crate) struct Choices {
    /// Settings over those of the problem.
    pub(crate) overrides: Vec<(String, String)>,
    pub(crate) targets: Vec<String>,
    /// Zero for one on each core.
    pub(crate) threads: usize,
}

impl Choices {
    pub(super) fn applied_to(&self, mut settings: Settings) -> Result<Settings, Error> {
        settings.set_threads(self.threads);
        self.overrides
            .iter()
            .try_for_each(|(key, value)| settings.set(key, value))
            .map(|()| settings)
    }
}

impl Sources {
    /// Reads a problem in any format, as the texts of a native one.
    pub(crate) fn open(path: &Path, choices: &Choices, cancel: &Cancel) -> Result<Sources, Error> {
        if let Some(foreign) = Foreign::of(path, choices)? {
            let limits = Limits::new(&choices.applied_to(Settings::default())?, Instant::now());
            let converted = limits.enforce(cancel, || foreign.convert(path, choices, cancel));
            return cancel.check().map_err(Error::from).and(converted);
        }
        let mut sources =
            Sources { folder: path.to_owned(), ..Sources::other_than_texts(path, choices) };
        for file in File::ALL {
            match Source::read(&path.join(file.name()), &mut sources.notes)? {
                Some(source) => sources.texts[file as usize] = source.text,
                None if file == File::Examples
                    || file == File::Background && sources.tables.is_empty() =>
                {
                    return Err(missing(path, file.name()));
                }
                None => {}
            }
        }
        Ok(sources)
    }

    /// All that a native folder gives, other than its four files.
    pub(crate) fn other_than_texts(folder: &Path, choices: &Choices) -> Sources {
        let misnamed = |file: File| {
            let name =
                namesake(folder, file.name()).filter(|_| !folder.join(file.name()).exists())?;
            let message = format!("{} is not read", folder.join(name).display());
            Some(Diagnostic::warning(
                message,
                Some(format!("is it meant to be `{}`?", file.name())),
            ))
        };
        let (mut tables, mut notes) =
            (Vec::new(), File::ALL.into_iter().filter_map(misnamed).collect::<Vec<_>>());
        notes.extend(
            File::ALL.iter().filter_map(|file| link_out_of_folder(&folder.join(file.name()))),
        );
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
        let (text, doubt) = format.second_look(text);
        let source = Source { path: path.to_owned(), text: text.into() };
        if let Some((at, message)) = doubt {
            let remark = Remark::new(Span::new(at, at), message).help("save it as UTF-8");
            notes.push(Diagnostic::at(Severity::Warning, &source, remark));
        }
        Ok(Some(source))
    }

    /// Reads a file that the user did not name, but only its folder.
    pub(super) fn in_folder(
        path: &Path,
        notes: &mut Vec<Diagnostic>,
    ) -> Result<Option<Source>, Error> {
        notes.extend(link_out_of_folder(path));
        Source::read(path, notes)
    }

    /// The same, for one that must be there.
    pub(super) fn required(path: &Path, notes: &mut Vec<Diagnostic>) -> Result<Source, Error> {
        notes.extend(link_out_of_folder(path));
        Source::open(path, notes)
    }

    pub(super) fn open(path: &Path, notes: &mut Vec<Diagnostic>) -> Result<Source, Error> {
        let absent = || {
            missing(
                path.parent().unwrap_or(path),
                &path.file_name().unwrap_or_default().to_string_lossy(),
            )
        };
        Source::read(path, notes)?.ok_or_else(absent)
    }
}

/// The warning for a symbolic link that leads out of the folder that it is in.
fn link_out_of_folder(path: &Path) -> Option<Diagnostic> {
    let target = path.is_symlink().then(|| path.canonicalize().ok())??;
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

/// The tables of a folder, in the order of their names. The results of an experiment are not one.
pub(crate) fn table_paths(folder: &Path) -> Vec<PathBuf> {
    let is_result =
        |name: &String| name == "results.csv" && folder.join("experiment.json").exists();
    let names = names_in(folder).into_iter().filter(|name| !is_result(name));
    names.map(|name| folder.join(name)).filter(|path| is_table(path) && !path.is_dir()).collect()
}

/// A file whose name is a slip for `wanted`: in case, in spelling, or in its ending.
fn namesake(folder: &Path, wanted: &str) -> Option<String> {
    let stem = |name: &str| name.split('.').next().unwrap_or_default().to_owned();
    let is_slip = |name: &String| {
        let lower = name.to_lowercase();
        let is_copy = lower.starts_with(wanted)
            && lower.len() > wanted.len()
            && lower != format!("{wanted}.txt");
        let is_near = strsim::osa_distance(&lower, wanted) <= 2
            || lower.contains('.') && stem(&lower) == stem(wanted);
        is_near
            && !is_copy
            && !is_table(Path::new(name))
            && File::ALL.iter().all(|file| file.name() != name)
    };
    names_in(folder).into_iter().find(is_slip)
}

fn missing(folder: &Path, name: &str) -> Error {
    let (error, names) =
        (Error::new(format!("{} has no {name}", folder.display())), names_in(folder));
    match namesake(folder, name).as_deref().or_else(|| nearest(name, names.iter().map(String::as_str))) {
        Some(name) => error.help(format!("is `{name}` meant to be it?")),
        None if !table_paths(folder).is_empty() => error.help("or name the table of positives with `--target`"),
        None => {
            error.help("a problem's folder holds examples.pl and background.pl, or Popper's exs.pl, bk.pl and bias.pl")
        }
    }
}

/// Whether a path that exists is a folder.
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
