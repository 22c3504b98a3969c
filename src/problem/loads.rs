//! Problems in several files. A directive that loads a file inside the problem's folder is replaced
//! by that file's text.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::background::listed;
use super::{Diagnostic, Error, File, Source, Sources};
use crate::logic::{Term, Terms, View, atom};
use crate::syntax::{Operators, Reader, Remark, Span, Writer};

const LOADERS: [&str; 6] =
    ["consult", "ensure_loaded", "include", "use_module", "load_files", "reconsult"];
/// Files may load each other this deep.
const DEEPEST: usize = 64;

/// A stretch of the whole text.
#[derive(Clone, PartialEq, Debug)]
pub(super) struct Piece {
    pub(super) range: Range<usize>,
    /// None for the file that does the loading.
    pub(super) source: Option<Source>,
    /// Where it starts in that file.
    pub(super) from: usize,
    /// The directive in the first file that it comes by.
    pub(super) directive: Span,
    /// The same for a file and those that it includes.
    pub(super) unit: usize,
}

/// A text with the files that it loads in their places.
#[derive(Default)]
pub(super) struct Splice {
    pub(super) text: String,
    pub(super) pieces: Vec<Piece>,
    /// What could not be loaded, with places in `text`.
    pub(super) remarks: Vec<Remark>,
    pub(super) notes: Vec<Diagnostic>,
    /// Every file that was asked for inside the folder, whether it is there or not.
    pub(super) paths: Vec<PathBuf>,
}

/// What a problem's texts were made from.
#[derive(PartialEq, Debug)]
pub(crate) struct Spliced {
    pub(super) original: Sources,
    /// For the examples, and for the background.
    pub(super) pieces: [Vec<Piece>; 2],
}

impl Spliced {
    pub(super) fn piece(&self, file: File, at: usize) -> Option<&Piece> {
        let pieces = self.pieces.get(file as usize)?;
        pieces.get(pieces.partition_point(|piece| piece.range.end <= at)).or(pieces.last())
    }

    /// Where a span of the whole text lies in the first file. For a loaded file, that is at its
    /// directive.
    pub(super) fn in_first_file(&self, file: File, span: Span) -> Span {
        match self.piece(file, span.start()) {
            Some(piece) if piece.source.is_some() => piece.directive,
            Some(piece) => Span::new(piece.moved(span.start()), piece.moved(span.end())),
            None => span,
        }
    }
}

impl Piece {
    pub(super) fn moved(&self, at: usize) -> usize {
        self.from + at.clamp(self.range.start, self.range.end) - self.range.start
    }
}

/// The files that one goal of a directive loads, and whether it includes them. A library is no
/// file.
pub(super) fn files_of(terms: &Terms, goal: Term) -> Option<(Vec<Term>, bool)> {
    let name = terms.text(terms.functor(goal)?.name);
    let files = match terms.args(goal).first() {
        _ if terms.pair(goal, atom::CONS).is_some() => terms.items(goal).0,
        Some(&files) if LOADERS.contains(&name) => listed(terms, files),
        _ => return None,
    };
    let files: Vec<Term> =
        files.into_iter().filter(|&file| relative_path(terms, file).is_some()).collect();
    (!files.is_empty()).then_some((files, name == "include"))
}

/// `facts`, `'data/facts.pl'` or `data/facts`.
fn relative_path(terms: &Terms, mut file: Term) -> Option<PathBuf> {
    let mut names = Vec::new();
    while let Some([folder, name]) = terms.unpack(file, atom::SLASH) {
        names.push(name);
        file = folder;
    }
    let text = |name: Term| {
        if let View::Atom(text) | View::Str(text) = terms.view(name) { Some(text) } else { None }
    };
    names.into_iter().chain([file]).rev().map(text).collect()
}

/// The goals of a directive's conjunction.
pub(super) fn goals_of(terms: &Terms, mut directive: Term) -> Vec<Term> {
    let mut goals = Vec::new();
    while let Some([first, rest]) = terms.unpack(directive, atom::COMMA) {
        goals.push(first);
        directive = rest;
    }
    goals.push(directive);
    goals
}

/// A quick look, which spares reading a large text twice.
fn may_load(text: &str) -> bool {
    let is_at_start = |at: usize| {
        text[..at]
            .trim_end_matches([' ', '\t'])
            .chars()
            .next_back()
            .is_none_or(|c| "\n.".contains(c))
    };
    text.match_indices(":-").chain(text.match_indices("?-")).filter(|&(at, _)| is_at_start(at)).any(
        |(at, _)| {
            let rest = text[at + 2..].trim_start();
            let directive =
                rest[..rest.find(".\n").unwrap_or(rest.len())].replace("use_module(library(", "");
            directive.contains('[') || LOADERS.iter().any(|loader| directive.contains(loader))
        },
    )
}

struct Splicer<'s> {
    home: &'s Path,
    terms: Terms,
    splice: Splice,
    /// The files that have been loaded, with the first, so that a cycle is harmless.
    loaded: Vec<PathBuf>,
    units: usize,
}

/// Where a text stands among the files.
#[derive(Clone, Copy)]
struct Within<'w> {
    source: Option<&'w Source>,
    directive: Option<Span>,
    unit: usize,
    depth: usize,
}

impl Splice {
    /// None if `text`, which is that of the file `first`, loads nothing. Only files inside `home`
    /// are read.
    pub(super) fn of(text: &str, first: &Path, home: &Path) -> Result<Option<Splice>, Error> {
        let Some(home) = home.canonicalize().ok().filter(|_| may_load(text)) else {
            return Ok(None);
        };
        let loaded = first.canonicalize().into_iter().collect();
        let mut splicer = Splicer {
            home: &home,
            terms: Terms::default(),
            splice: Splice::default(),
            loaded,
            units: 0,
        };
        let operators = Operators::standard(&splicer.terms);
        splicer.add(
            text,
            Within { source: None, directive: None, unit: 0, depth: 0 },
            operators,
        )?;
        Ok(Some(splicer.splice))
    }
}

impl Splicer<'_> {
    fn push(&mut self, text: &str, from: usize, within: Within) {
        let (start, directive) = (self.splice.text.len(), within.directive.unwrap_or_default());
        self.splice.text += text;
        let range = start..self.splice.text.len();
        self.splice.pieces.push(Piece {
            range,
            source: within.source.cloned(),
            from,
            directive,
            unit: within.unit,
        });
    }

    /// Adds a text with what it loads. Gives the operators that hold after it.
    fn add(
        &mut self,
        text: &str,
        within: Within,
        mut operators: Operators,
    ) -> Result<Operators, Error> {
        let mut copied = 0;
        while may_load(&text[copied..])
            && let Some((span, goals)) = self.next_load(text, copied, &mut operators)
        {
            self.push(&text[copied..span.start()], copied, within);
            copied = span.end();
            for goal in goals {
                let Some((files, includes)) = files_of(&self.terms, goal) else {
                    let kept =
                        format!(":- {}\n", Writer::new(&self.terms, &operators).clause(goal));
                    self.push(&kept, span.start(), within);
                    continue;
                };
                for path in files
                    .into_iter()
                    .filter_map(|file| relative_path(&self.terms, file))
                    .collect::<Vec<_>>()
                {
                    operators = self.load(&path, includes, span, within, operators)?;
                }
            }
        }
        self.push(&format!("{}\n", &text[copied..]), copied, within);
        Ok(operators)
    }

    /// The next directive from `start` on that loads a file. It keeps `operators` up to date until
    /// there.
    fn next_load(
        &self,
        text: &str,
        start: usize,
        operators: &mut Operators,
    ) -> Option<(Span, Vec<Term>)> {
        let (terms, mut reader) =
            (&self.terms, Reader::starting_at(&self.terms, operators.clone(), text, start));
        let found = reader.by_ref().flatten().find_map(|sentence| {
            let [directive] = terms
                .unpack(sentence.term, atom::NECK)
                .or_else(|| terms.unpack(sentence.term, atom::QUERY))?;
            let goals = goals_of(terms, directive);
            goals
                .iter()
                .any(|&goal| files_of(terms, goal).is_some())
                .then_some((sentence.span, goals))
        });
        *operators = reader.operators().clone();
        found
    }

    fn load(
        &mut self,
        name: &Path,
        includes: bool,
        span: Span,
        within: Within,
        operators: Operators,
    ) -> Result<Operators, Error> {
        let beside =
            within.source.and_then(|source| source.path.parent()).unwrap_or(self.home).join(name);
        let with_ending = PathBuf::from(format!("{}.pl", beside.display()));
        let found = [&with_ending, &beside]
            .into_iter()
            .find_map(|path| path.canonicalize().ok().filter(|own| own.is_file()));
        let folder = beside.parent().and_then(|folder| folder.canonicalize().ok());
        let is_inside =
            found.as_ref().or(folder.as_ref()).is_none_or(|path| path.starts_with(self.home));
        let fault = match found {
            _ if !is_inside => "is outside the problem's folder, and is not loaded",
            _ if within.depth == DEEPEST => {
                "is loaded through too many other files, and is left out"
            }
            None => {
                self.splice.paths.extend([with_ending, beside]);
                "is not in the problem's folder, so nothing is loaded from it"
            }
            Some(path) if self.loaded.contains(&path) => return Ok(operators),
            Some(path) => {
                self.loaded.push(path.clone());
                self.splice.paths.push(path.clone());
                self.units += 1;
                let source = Source::open(&path, &mut self.splice.notes)?;
                let (directive, unit) = (
                    within.directive.or(Some(span)),
                    if includes { within.unit } else { self.units },
                );
                return self.add(
                    &source.text,
                    Within { source: Some(&source), directive, unit, depth: within.depth + 1 },
                    operators,
                );
            }
        };
        // A space stands for the directive, to give the remark its place.
        let at = self.splice.text.len();
        self.push(" ", span.start(), within);
        self.splice
            .remarks
            .push(Remark::new(Span::new(at, at + 1), format!("`{}` {fault}", name.display())));
        Ok(operators)
    }
}

type Remarks = Vec<(File, Remark)>;

impl Sources {
    /// These sources with the files that they load in their places, and the remarks on those; none
    /// if they load nothing.
    pub(super) fn spliced(&self) -> Result<Option<(Sources, Remarks)>, Error> {
        let (mut whole, mut remarks, mut pieces) =
            (self.clone(), Vec::new(), [Vec::new(), Vec::new()]);
        for file in [File::Examples, File::Background] {
            let Some(splice) = Splice::of(self.text(file), &self.first_path(file), &self.home)?
            else {
                continue;
            };
            (whole.texts[file as usize], pieces[file as usize]) =
                (splice.text.into(), splice.pieces);
            remarks.extend(splice.remarks.into_iter().map(|remark| (file, remark)));
            whole.notes.extend(splice.notes);
        }
        let loads = pieces.iter().any(|own| !own.is_empty());
        whole.spliced = Some(Arc::new(Spliced { original: self.clone(), pieces }));
        Ok(loads.then_some((whole, remarks)))
    }

    /// The file that a text is, or was converted from.
    fn first_path(&self, file: File) -> PathBuf {
        let mut copies = self.origins.iter().filter(|origin| origin.file == file && origin.is_copy);
        copies
            .next()
            .map_or_else(|| self.home.join(file.name()), |origin| origin.source.path.clone())
    }

    /// Notes the files that `texts`, the examples and the background, ask for. A change to one is
    /// then a change to these.
    pub(crate) fn note_loaded_files(&mut self, texts: [&str; 2]) {
        for (file, text) in [File::Examples, File::Background].into_iter().zip(texts) {
            if let Ok(Some(splice)) = Splice::of(text, &self.first_path(file), &self.home) {
                self.loaded.extend(splice.paths.into_iter().map(stamped));
            }
        }
    }
}

/// A file's path, with its length and its time if it is there.
pub(crate) type Stamped = (PathBuf, Option<(u64, Option<std::time::SystemTime>)>);

pub(crate) fn stamped(path: PathBuf) -> Stamped {
    let stamp = path.metadata().ok().map(|found| (found.len(), found.modified().ok()));
    (path, stamp)
}
