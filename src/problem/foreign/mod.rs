//! Problems in other systems' formats. Each is converted to the four native texts, so there is one
//! way to read a problem, and importing one changes nothing.

mod aleph;
mod aleph_bias;
mod bias;
mod dataset;
mod louise;
mod metagol;
mod metagol_rules;
mod popper;
mod rdf;
mod relations;
mod script;

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use self::dataset::{NewRows, Schema};
use super::loads::Stamped;
use super::open::is_folder;
use super::sources::Origin;
use super::{Choices, Diagnostic, Error, File, Severity, Source, Sources, is_table, table_paths};
use crate::engine::Cancel;
use crate::logic::{Functor, Terms};
use crate::syntax::{Kind, Lexer, Remark, Span, nearest};

#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Foreign {
    Louise,
    Metagol,
    Popper,
    /// One file of data: a table with a column of labels, or triples.
    Data,
    /// A folder with no `examples.pl`, in which a table holds the positives.
    Tables,
    Aleph,
    /// A single Prolog file that has not been read yet. Converting it finds which system it is for.
    Prolog,
}

impl Foreign {
    /// The format of what is at `path`, from names alone; none for a native folder.
    pub(crate) fn of(path: &Path, choices: &Choices) -> Result<Option<Foreign>, Error> {
        if is_folder(path)? {
            let has = |name: &str| path.join(name).exists();
            return Ok(match has(File::Examples.name()) {
                false if has("exs.pl") || has("bias.pl") => Some(Foreign::Popper),
                false if aleph::files(path).is_some() => Some(Foreign::Aleph),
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
        } else if is_table(path)
            || path.extension().is_some_and(|ending| {
                ["txt", "nt", "ttl"].iter().any(|own| ending.eq_ignore_ascii_case(own))
            })
        {
            return Ok(Some(Foreign::Data));
        }
        Ok(Some(if aleph::files(path).is_some() { Foreign::Aleph } else { Foreign::Prolog }))
    }

    /// The system that a single Prolog file is for.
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
            Err(Error::new(format!("cannot open the problem {shown}: it is neither a Louise nor a Metagol file, nor one of Aleph's"))
                .help("the first defines background_knowledge/2, the second calls learn/2, and the third has begin_in_pos; a problem of toil's own is a folder"))
        }
    }

    pub(crate) fn name(self) -> &'static str {
        [
            "a Louise file",
            "a Metagol file",
            "a Popper folder",
            "a file of data",
            "a folder of tables",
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
            Foreign::Aleph => aleph::files(path).map_or_else(|| vec![path.to_owned()], Vec::from),
            Foreign::Popper | Foreign::Tables => File::ALL
                .map(File::name)
                .iter()
                .chain(&popper::FILES)
                .map(|name| path.join(name))
                .collect(),
        }
    }

    pub(super) fn convert(
        self,
        path: &Path,
        choices: &Choices,
        cancel: &Cancel,
    ) -> Result<Sources, Error> {
        let mut out = Conversion {
            choices,
            cancel,
            texts: Default::default(),
            settings: Vec::new(),
            origins: Vec::new(),
            notes: Vec::new(),
            home: folder_of(path).to_owned(),
            loaded: Vec::new(),
            schema: None,
        };
        let mut format = self;
        match self {
            Foreign::Popper => popper::convert(path, &mut out),
            Foreign::Tables => relations::convert_tables(path, &mut out),
            Foreign::Data => {
                relations::convert_data(&Source::open(path, &mut out.notes)?, &mut out)
            }
            _ => {
                let three = aleph::files(path);
                let source = Source::open(
                    three.as_ref().map_or(path, |[background, ..]| background),
                    &mut out.notes,
                )?;
                if three.is_none() {
                    format = Foreign::of_text(&source)?;
                }
                match format {
                    Foreign::Louise => louise::convert(source, &mut out),
                    Foreign::Metagol => metagol::convert(source, &mut out),
                    _ => aleph::convert(source, three, &mut out),
                }
            }
        }?;
        for (key, value, origin) in std::mem::take(&mut out.settings) {
            let is_set = |line: &str| line.split('=').next().is_some_and(|own| own.trim() == key);
            if !out.texts[File::Settings as usize].lines().any(is_set) {
                out.write(File::Settings, &format!("{key} = {value}\n"), &origin.0, origin.1);
            }
        }
        let targets = if matches!(format, Foreign::Popper | Foreign::Aleph) {
            choices.targets.clone()
        } else {
            Vec::new()
        };
        let Conversion { texts, origins, notes, home, loaded, schema, .. } = out;
        let (folder, texts, origins, foreign) =
            (path.to_owned(), texts.map(Into::into), origins.into(), Some(format));
        Ok(Sources {
            folder,
            texts,
            targets,
            notes,
            foreign,
            origins,
            home,
            loaded,
            schema,
            ..Sources::default()
        })
    }
}

/// The folder that `path` is, or is in.
pub(super) fn folder_of(path: &Path) -> &Path {
    if path.is_dir() {
        path
    } else {
        path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."))
    }
}

/// What could be the target of a file of data: its columns, unless it is triples.
pub(crate) fn columns_of(path: &Path) -> Vec<String> {
    let sheet = Source::open(path, &mut Vec::new())
        .ok()
        .filter(|source| !rdf::is_rdf(source))
        .and_then(|source| dataset::read_sheet(&source).ok());
    sheet
        .filter(|sheet| ![1, 3].contains(&sheet.width()))
        .and_then(|sheet| sheet.rows.into_iter().next())
        .map(|row| row.cells)
        .unwrap_or_default()
}

/// The native texts as they are written.
struct Conversion<'a> {
    choices: &'a Choices,
    cancel: &'a Cancel,
    texts: [String; 4],
    settings: Vec<(&'static str, String, (Source, Span))>,
    origins: Vec<Origin>,
    notes: Vec<Diagnostic>,
    home: PathBuf,
    loaded: Vec<Stamped>,
    schema: Option<Arc<Schema>>,
}

impl Conversion<'_> {
    fn append(
        &mut self,
        file: File,
        text: &str,
        source: &Source,
        from: Range<usize>,
        is_copy: bool,
    ) {
        let own = &mut self.texts[file as usize];
        self.origins.push(Origin {
            file,
            range: own.len()..own.len() + text.len(),
            source: source.clone(),
            from,
            is_copy,
        });
        own.push_str(text);
    }

    fn copy(&mut self, file: File, source: &Source, range: Range<usize>) {
        self.append(file, &source.text[range.clone()], source, range, true);
    }

    /// Adds lines that stand for the `span` of `source`.
    fn write(&mut self, file: File, lines: &str, source: &Source, span: Span) {
        let own = &mut self.texts[file as usize];
        own.extend((!own.is_empty() && !own.ends_with('\n')).then_some('\n'));
        self.append(file, lines, source, span.range(), false);
    }

    /// Takes those of the native `files` that `folder` has.
    fn copy_native(&mut self, folder: &Path, files: &[File]) -> Result<(), Error> {
        for &file in files {
            let path = folder.join(file.name());
            if let Some(source) = Source::in_folder(&path, &mut self.notes)? {
                self.copy(file, &source, 0..source.text.len());
            }
        }
        Ok(())
    }

    /// The last value stands, unless a `toil.toml` has its own.
    fn set(
        &mut self,
        key: &'static str,
        value: impl Into<toml_edit::Value>,
        source: &Source,
        span: Span,
    ) {
        self.settings.retain(|setting| setting.0 != key);
        self.settings.push((key, value.into().to_string(), (source.clone(), span)));
    }

    fn warn(&mut self, source: &Source, remark: Remark) {
        self.notes.push(Diagnostic::at(Severity::Warning, source, remark));
    }

    /// The `candidates` that `--target` names, in its order.
    fn chosen(&self, terms: &Terms, candidates: &[Functor]) -> Result<Vec<Functor>, Error> {
        let each = self.choices.targets.iter().map(|wanted| choose(terms, candidates, wanted));
        let mut chosen = each.collect::<Result<Vec<_>, _>>()?.concat();
        chosen.dedup();
        Ok(chosen)
    }
}

/// The `candidates` that `name` or `name/arity` stands for; at least one.
pub(super) fn choose(
    terms: &Terms,
    candidates: &[Functor],
    wanted: &str,
) -> Result<Vec<Functor>, Error> {
    let full = |functor: &Functor| format!("{}/{}", terms.text(functor.name), functor.arity);
    let is_named = |functor: &Functor| {
        [wanted, &super::tables::identifier(wanted)].contains(&terms.text(functor.name))
            || full(functor) == wanted
    };
    let chosen: Vec<Functor> = candidates.iter().copied().filter(is_named).collect();
    if !chosen.is_empty() {
        return Ok(chosen);
    }
    let help = match nearest(wanted, candidates.iter().map(|functor| terms.text(functor.name))) {
        Some(name) => format!("did you mean `{name}`?"),
        None => format!("there are {}", listed(candidates.iter().map(full))),
    };
    Err(Error::new(format!("there is no target `{wanted}`")).help(help))
}

/// The first names, for a message.
fn listed(names: impl Iterator<Item = String>) -> String {
    let names: Vec<String> = names.collect();
    names[..names.len().min(20)].join(", ") + if names.len() > 20 { " and more" } else { "" }
}
