//! Problems in other systems' formats. Each is converted to the four native texts, so there is one
//! way to read a problem, and an imported copy learns the same as the original.

mod aleph;
mod aleph_bias;
mod aleph_modes;

pub(crate) mod dataset;
mod grounding;
mod louise;
mod metagol;
mod metagol_rules;
mod popper;
mod popper_bias;
mod rdf;
mod relations;
mod script;
pub(super) mod triples;

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use self::dataset::{NewRows, Schema};
use super::loads::Stamped;
use super::names::choose;
use super::open::is_folder;
use super::sources::{Origin, StoredRelation};
use super::{
    Diagnostic, Error, File, ReadOptions, Severity, Source, Sources, is_table, table_paths,
};
use crate::engine::Cancel;
use crate::logic::{Functor, Terms};
use crate::syntax::{Kind, Lexer, Remark, Span};

/// A problem format other than toil's own.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Foreign {
    Louise,
    Metagol,
    Popper,
    /// One file of data: a table with a column of labels, or triples.
    Data,
    /// A folder with no `examples.pl`, in which a table holds the positives.
    Tables,
    /// A SQLite database, a workbook, or a folder of tables with one column for the target.
    Database,
    Aleph,
    /// A single Prolog file that has not been read yet. Converting it finds which system it is for.
    Prolog,
}

impl Foreign {
    /// The format of what is at `path`, judged by file names alone, or `None` for a native folder.
    pub(crate) fn of(path: &Path, choices: &ReadOptions) -> Result<Option<Foreign>, Error> {
        if is_folder(path)? {
            let has = |name: &str| path.join(name).exists();
            return Ok(match has(File::Examples.name()) {
                false if has("exs.pl") || has("bias.pl") => Some(Foreign::Popper),
                false if aleph::files(path).is_some() => Some(Foreign::Aleph),
                false if dataset::names_a_column(path, &choices.targets.join(",")) => {
                    Some(Foreign::Database)
                }
                false if !choices.targets.is_empty() && !table_paths(path).is_empty() => {
                    Some(Foreign::Tables)
                }
                _ => None,
            });
        }
        let (name, shown) = (path.file_name().unwrap_or_default(), path.display());
        if File::ALL.map(File::name).iter().chain(&popper::FILES).any(|part| name == *part) {
            let help = format!("open its folder, {}", folder_of(path).display());
            return Err(Error::new(format!(
                "cannot open the problem {shown}: it is only one of its files"
            ))
            .help(help));
        } else if dataset::holds_tables(path) {
            return Ok(Some(Foreign::Database));
        } else if is_table(path)
            || path.extension().is_some_and(|ending| {
                ["txt", "nt", "ttl"].iter().any(|known| ending.eq_ignore_ascii_case(known))
            })
        {
            return Ok(Some(Foreign::Data));
        }
        Ok(Some(if aleph::files(path).is_some() { Foreign::Aleph } else { Foreign::Prolog }))
    }

    /// The system that a single Prolog file is written for, judged by the names that it mentions.
    fn of_text(Source { path, text }: &Source) -> Result<Foreign, Error> {
        let shown = path.display();
        let mentions = |names: &[&str]| {
            Lexer::new(text, 0)
                .any(|token| matches!(token.kind, Kind::Name(name) if names.contains(&name)))
        };
        if mentions(&["begin_in_pos"]) {
            Ok(Foreign::Aleph)
        } else if mentions(&["background_knowledge", "positive_example"]) {
            Ok(Foreign::Louise)
        } else if mentions(&["metagol", "metarule", "learn", "learn_seq"]) {
            Ok(Foreign::Metagol)
        } else {
            let message = format!(
                "cannot open the problem {shown}: it is neither a Louise nor a Metagol file, \
                 nor one of Aleph's"
            );
            Err(Error::new(message).help(
                "the first defines background_knowledge/2, the second calls learn/2, and the \
                 third has begin_in_pos; a problem of toil's own is a folder",
            ))
        }
    }

    /// The format as a message names it, such as "a Louise file".
    pub(crate) fn name(self) -> &'static str {
        [
            "a Louise file",
            "a Metagol file",
            "a Popper folder",
            "a file of data",
            "a folder of tables",
            "a database",
            "an Aleph problem",
            "a Prolog file",
        ][self as usize]
    }

    /// The files that the conversion reads, or would if they were there.
    pub(crate) fn files(self, path: &Path) -> Vec<PathBuf> {
        match self {
            Foreign::Louise | Foreign::Metagol | Foreign::Data | Foreign::Prolog => {
                vec![path.to_owned()]
            }
            Foreign::Database if !path.is_dir() => vec![path.to_owned()],
            Foreign::Aleph => aleph::files(path).map_or_else(|| vec![path.to_owned()], Vec::from),
            Foreign::Popper | Foreign::Tables | Foreign::Database => File::ALL
                .map(File::name)
                .iter()
                .chain(&popper::FILES)
                .map(|name| path.join(name))
                .collect(),
        }
    }

    /// Reads the problem at `path` as native texts, with a map back to its own lines.
    pub(super) fn convert(
        self,
        path: &Path,
        choices: &ReadOptions,
        cancel: &Cancel,
    ) -> Result<Sources, Error> {
        let mut out = Conversion::new(folder_of(path), choices, cancel);
        let mut format = self;
        match self {
            Foreign::Popper => popper::convert(path, &mut out),
            Foreign::Tables => relations::convert_tables(path, &mut out),
            Foreign::Database => relations::convert_database(path, &mut out),
            Foreign::Data => {
                relations::convert_data(&Source::open(path, &mut out.notes)?, &mut out)
            }
            _ => {
                let aleph_files = aleph::files(path);
                let source = Source::open(
                    aleph_files.as_ref().map_or(path, |[background, ..]| background),
                    &mut out.notes,
                )?;
                if aleph_files.is_none() {
                    format = Foreign::of_text(&source)?;
                }
                match format {
                    Foreign::Louise => louise::convert(source, &mut out),
                    Foreign::Metagol => metagol::convert(source, &mut out),
                    _ => aleph::convert(source, aleph_files, &mut out),
                }
            }
        }?;
        out.finish(path, format)
    }
}

impl Sources {
    /// Converts tables that are in memory, as those of a database would be. The `texts` are those of
    /// [`File::ALL`] that go with them.
    pub(crate) fn of_tables(
        tables: &[Source],
        texts: &[String; 4],
        choices: &ReadOptions,
        cancel: &Cancel,
    ) -> Result<Sources, Error> {
        let mut out = Conversion::new(Path::new(""), choices, cancel);
        for (file, text) in File::ALL.into_iter().zip(texts).filter(|(_, text)| !text.is_empty()) {
            out.copy(
                file,
                &Source { path: file.name().into(), text: text.as_str().into() },
                0..text.len(),
            );
        }
        let tables = dataset::named(tables, &mut out.notes)?;
        relations::convert_named(tables, &mut out)?;
        out.finish(Path::new(""), Foreign::Database)
    }
}

/// `path` if it is a folder, and otherwise the folder that holds it.
pub(super) fn folder_of(path: &Path) -> &Path {
    if path.is_dir() {
        path
    } else {
        path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."))
    }
}

/// The column names of some data, to offer as targets. There are none for RDF, or for a text file
/// of one or three columns, which may be triples.
pub(crate) fn columns_of(path: &Path) -> Vec<String> {
    let is_text = path.is_file() && !dataset::holds_tables(path);
    if is_text && Source::open(path, &mut Vec::new()).is_ok_and(|source| rdf::is_rdf(&source)) {
        return Vec::new();
    }
    let names = dataset::column_names(path);
    if is_text && [1, 3].contains(&names.len()) { Vec::new() } else { names }
}

/// A native setting that the foreign problem implies, with the place that implies it.
struct ConvertedSetting {
    key: &'static str,
    /// The value as TOML.
    value: String,
    source: Source,
    span: Span,
}

/// A conversion in progress: the native texts so far, where they came from, and the warnings. The
/// fields from `origins` on become those of [`Sources`].
struct Conversion<'a> {
    choices: &'a ReadOptions,
    cancel: &'a Cancel,
    /// In the order of [`File::ALL`].
    texts: [String; 4],
    /// The settings to add to the text of `toil.toml` at the end.
    settings: Vec<ConvertedSetting>,
    origins: Vec<Origin>,
    notes: Vec<Diagnostic>,
    home: PathBuf,
    loaded: Vec<Stamped>,
    schema: Option<Arc<Schema>>,
    stored: Vec<StoredRelation>,
}

impl<'a> Conversion<'a> {
    fn new(home: &Path, choices: &'a ReadOptions, cancel: &'a Cancel) -> Self {
        Conversion {
            choices,
            cancel,
            texts: Default::default(),
            settings: Vec::new(),
            origins: Vec::new(),
            notes: Vec::new(),
            home: home.to_owned(),
            loaded: Vec::new(),
            schema: None,
            stored: Vec::new(),
        }
    }

    /// The sources of the problem at `path`, which was in this format.
    fn finish(mut self, path: &Path, format: Foreign) -> Result<Sources, Error> {
        if let Some(path) = &self.choices.metarules {
            let source = Source::open(path, &mut self.notes)?;
            self.texts[File::Metarules as usize].clear();
            self.origins.retain(|origin| origin.file != File::Metarules);
            self.copy(File::Metarules, &source, 0..source.text.len());
        }
        for ConvertedSetting { key, value, source, span } in std::mem::take(&mut self.settings) {
            let is_set = |line: &str| line.split('=').next().is_some_and(|name| name.trim() == key);
            if !self.texts[File::Settings as usize].lines().any(is_set) {
                self.write(File::Settings, &format!("{key} = {value}\n"), &source, span);
            }
        }
        let targets = if matches!(format, Foreign::Popper | Foreign::Aleph) {
            self.choices.targets.clone()
        } else {
            Vec::new()
        };
        let Conversion { texts, origins, notes, home, loaded, schema, stored, .. } = self;
        Ok(Sources {
            folder: path.to_owned(),
            texts: texts.map(Into::into),
            targets,
            notes,
            foreign: Some(format),
            origins: origins.into(),
            home,
            loaded,
            schema,
            stored,
            ..Sources::default()
        })
    }

    /// Adds `text` to a native file, and records that it came from the range `from` of `source`.
    fn append(
        &mut self,
        file: File,
        text: &str,
        source: &Source,
        from: Range<usize>,
        is_copy: bool,
    ) {
        let native = &mut self.texts[file as usize];
        self.origins.push(Origin {
            file,
            range: native.len()..native.len() + text.len(),
            source: source.clone(),
            from,
            is_copy,
        });
        native.push_str(text);
    }

    /// Adds a range of `source` to a native file, byte for byte.
    fn copy(&mut self, file: File, source: &Source, range: Range<usize>) {
        self.append(file, &source.text[range.clone()], source, range, true);
    }

    /// Adds generated lines to a native file, starting on a new line. A diagnostic about them will
    /// point at the `span` of `source`.
    fn write(&mut self, file: File, lines: &str, source: &Source, span: Span) {
        let native = &mut self.texts[file as usize];
        if !native.is_empty() && !native.ends_with('\n') {
            native.push('\n');
        }
        self.append(file, lines, source, span.range(), false);
    }

    /// Copies those of the native `files` that `folder` has.
    fn copy_native(&mut self, folder: &Path, files: &[File]) -> Result<(), Error> {
        for &file in files {
            let path = folder.join(file.name());
            if let Some(source) = Source::in_folder(&path, &mut self.notes)? {
                self.copy(file, &source, 0..source.text.len());
            }
        }
        Ok(())
    }

    /// Records a setting, replacing any earlier value. A value in the problem's own `toil.toml`
    /// takes precedence.
    fn set(
        &mut self,
        key: &'static str,
        value: impl Into<toml_edit::Value>,
        source: &Source,
        span: Span,
    ) {
        self.settings.retain(|setting| setting.key != key);
        let value = value.into().to_string();
        self.settings.push(ConvertedSetting { key, value, source: source.clone(), span });
    }

    fn warn(&mut self, source: &Source, remark: Remark) {
        self.notes.push(Diagnostic::at(Severity::Warning, source, remark));
    }

    /// The `candidates` that `--target` names, in its order.
    fn chosen(&self, terms: &Terms, candidates: &[Functor]) -> Result<Vec<Functor>, Error> {
        let mut chosen = Vec::new();
        for wanted in &self.choices.targets {
            chosen.extend(choose(terms, candidates, wanted)?);
        }
        chosen.dedup();
        Ok(chosen)
    }
}
