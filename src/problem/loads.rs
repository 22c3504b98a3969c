//! Problems in several files. A directive that loads a file inside the problem's folder is replaced
//! by that file's text.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::specs::listed;
use super::{Diagnostic, Error, File, Source, Sources};
use crate::logic::{Term, Terms, View, atom};
use crate::syntax::{Operators, Reader, Remark, Span, Writer};

/// The predicates that load a file. A directive that is a list, such as `:- [facts].`, also does.
const LOADERS: [&str; 6] =
    ["consult", "ensure_loaded", "include", "use_module", "load_files", "reconsult"];
/// The longest chain of files that load each other.
const MAX_DEPTH: usize = 64;

/// A stretch of a spliced text that came from one file.
#[derive(Clone, PartialEq, Debug)]
pub(super) struct Piece {
    /// Its bytes in the spliced text.
    pub(super) range: Range<usize>,
    /// The loaded file that it came from, or `None` for the first file, which starts the loading.
    pub(super) source: Option<Source>,
    /// Where it starts in that file.
    pub(super) from: usize,
    /// The directive in the first file that led to loading it.
    pub(super) directive: Span,
    /// A number that a file shares with those that it loads by `include`, and with no other.
    pub(super) unit: usize,
}

/// A text with each directive that loads a file replaced by that file's text.
#[derive(Default)]
pub(super) struct Splice {
    pub(super) text: String,
    pub(super) pieces: Vec<Piece>,
    /// Warnings about the files that could not be loaded, with spans in `text`.
    pub(super) remarks: Vec<Remark>,
    /// Warnings about the encodings of the loaded files.
    pub(super) notes: Vec<Diagnostic>,
    /// Every file that was asked for inside the folder, whether it is there or not.
    pub(super) paths: Vec<PathBuf>,
}

/// The map from a problem's spliced texts back to the files that they were made from.
#[derive(PartialEq, Debug)]
pub(crate) struct Spliced {
    pub(super) original: Sources,
    /// The pieces of the examples, and those of the background.
    pub(super) pieces: [Vec<Piece>; 2],
}

impl Spliced {
    /// The piece that holds the byte `at` of a spliced text, or the last if `at` is past the end.
    /// `None` if that text was not spliced.
    pub(super) fn piece(&self, file: File, at: usize) -> Option<&Piece> {
        let pieces = self.pieces.get(file as usize)?;
        pieces.get(pieces.partition_point(|piece| piece.range.end <= at)).or(pieces.last())
    }

    /// Maps a span of the spliced text to the first file. A span in a loaded file maps to the
    /// directive that loaded it.
    pub(super) fn in_first_file(&self, file: File, span: Span) -> Span {
        match self.piece(file, span.start()) {
            Some(piece) if piece.source.is_some() => piece.directive,
            Some(piece) => {
                Span::new(piece.offset_in_file(span.start()), piece.offset_in_file(span.end()))
            }
            None => span,
        }
    }
}

impl Piece {
    /// Maps an offset in the spliced text, clamped to this piece, to one in the piece's own file.
    pub(super) fn offset_in_file(&self, at: usize) -> usize {
        self.from + at.clamp(self.range.start, self.range.end) - self.range.start
    }
}

/// The files that one goal of a directive loads, and whether it does so by `include`. `None` if it
/// loads no file; `library(lists)` is not one.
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

/// The path that a term such as `facts`, `'data/facts.pl'` or `data/facts` names.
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

/// Whether a text may have a directive that loads a file. This cheap scan saves parsing a large
/// text twice.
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

/// Builds a [`Splice`] by following the directives that load files.
struct Splicer<'s> {
    /// The folder that loaded files must be inside.
    home: &'s Path,
    terms: Terms,
    splice: Splice,
    /// The files loaded so far, the first included. None is loaded twice, so a cycle is harmless.
    loaded: Vec<PathBuf>,
    /// The last unit number given out.
    units: usize,
}

/// The file being spliced in, and how it was reached. Its pieces take their fields from this.
#[derive(Clone, Copy)]
struct LoadContext<'w> {
    source: Option<&'w Source>,
    directive: Option<Span>,
    unit: usize,
    depth: usize,
}

impl Splice {
    /// Splices into `text`, the text of the file `first`, the files that it loads from inside
    /// `home`. `None` if a quick scan shows that it loads nothing.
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
            LoadContext { source: None, directive: None, unit: 0, depth: 0 },
            operators,
        )?;
        Ok(Some(splicer.splice))
    }
}

impl Splicer<'_> {
    /// Appends one piece, which starts at the byte `from` of its file.
    fn push(&mut self, text: &str, from: usize, context: LoadContext) {
        let (start, directive) = (self.splice.text.len(), context.directive.unwrap_or_default());
        self.splice.text += text;
        let range = start..self.splice.text.len();
        self.splice.pieces.push(Piece {
            range,
            source: context.source.cloned(),
            from,
            directive,
            unit: context.unit,
        });
    }

    /// Adds a text with what it loads. Gives the operators that hold after it.
    fn add(
        &mut self,
        text: &str,
        context: LoadContext,
        mut operators: Operators,
    ) -> Result<Operators, Error> {
        let mut copied = 0;
        while may_load(&text[copied..])
            && let Some((span, goals)) = self.next_load(text, copied, &mut operators)
        {
            self.push(&text[copied..span.start()], copied, context);
            copied = span.end();
            for goal in goals {
                let Some((files, includes)) = files_of(&self.terms, goal) else {
                    let kept =
                        format!(":- {}\n", Writer::new(&self.terms, &operators).clause(goal));
                    self.push(&kept, span.start(), context);
                    continue;
                };
                let paths: Vec<PathBuf> =
                    files.into_iter().filter_map(|file| relative_path(&self.terms, file)).collect();
                for path in paths {
                    operators = self.load(&path, includes, span, context, operators)?;
                }
            }
        }
        self.push(&format!("{}\n", &text[copied..]), copied, context);
        Ok(operators)
    }

    /// The span and goals of the next directive from `start` on that loads a file. Applies to
    /// `operators` the declarations on the way there.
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

    /// Splices in the file `name`, which the directive at `span` asks for, or warns that it cannot.
    /// Returns the operators that hold after it.
    fn load(
        &mut self,
        name: &Path,
        includes: bool,
        span: Span,
        context: LoadContext,
        operators: Operators,
    ) -> Result<Operators, Error> {
        // A copy of Aleph beside a problem is the learner, and no part of the background.
        let stem = name.file_stem().and_then(|stem| stem.to_str()).unwrap_or_default();
        if stem.trim_end_matches(|c: char| c.is_ascii_digit()) == "aleph"
            && name.extension().is_none_or(|ending| ending == "pl")
        {
            return Ok(operators);
        }
        let as_named =
            context.source.and_then(|source| source.path.parent()).unwrap_or(self.home).join(name);
        let with_extension = PathBuf::from(format!("{}.pl", as_named.display()));
        let found = [&with_extension, &as_named]
            .into_iter()
            .find_map(|path| path.canonicalize().ok().filter(|real| real.is_file()));
        let folder = as_named.parent().and_then(|folder| folder.canonicalize().ok());
        let is_inside =
            found.as_ref().or(folder.as_ref()).is_none_or(|path| path.starts_with(self.home));
        let fault = match found {
            _ if !is_inside => "is outside the problem's folder, and is not loaded",
            _ if context.depth == MAX_DEPTH => {
                "is loaded through too many other files, and is left out"
            }
            None => {
                self.splice.paths.extend([with_extension, as_named]);
                "is not in the problem's folder, so nothing is loaded from it"
            }
            Some(path) if self.loaded.contains(&path) => return Ok(operators),
            Some(path) => {
                self.loaded.push(path.clone());
                self.splice.paths.push(path.clone());
                self.units += 1;
                let source = Source::open(&path, &mut self.splice.notes)?;
                let inner = LoadContext {
                    source: Some(&source),
                    directive: context.directive.or(Some(span)),
                    unit: if includes { context.unit } else { self.units },
                    depth: context.depth + 1,
                };
                return self.add(&source.text, inner, operators);
            }
        };
        // A space stands for the directive, to give the remark its place.
        let at = self.splice.text.len();
        self.push(" ", span.start(), context);
        self.splice
            .remarks
            .push(Remark::new(Span::new(at, at + 1), format!("`{}` {fault}", name.display())));
        Ok(operators)
    }
}

type Remarks = Vec<(File, Remark)>;

impl Sources {
    /// These sources with the files that they load spliced in, and the warnings about files that
    /// could not be loaded. `None` if they load nothing.
    pub(super) fn spliced(&self) -> Result<Option<(Sources, Remarks)>, Error> {
        let mut whole = self.clone();
        let mut remarks = Vec::new();
        let mut pieces = [Vec::new(), Vec::new()];
        for file in [File::Examples, File::Background] {
            let Some(splice) = Splice::of(self.text(file), &self.first_path(file), &self.home)?
            else {
                continue;
            };
            whole.texts[file as usize] = splice.text.into();
            pieces[file as usize] = splice.pieces;
            remarks.extend(splice.remarks.into_iter().map(|remark| (file, remark)));
            whole.notes.extend(splice.notes);
        }
        let loads = pieces.iter().any(|of_file| !of_file.is_empty());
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

    /// Records in `loaded` the files that `texts`, the examples and the background, ask to load. A
    /// change to one of those files then makes the sources compare as different.
    pub(crate) fn note_loaded_files(&mut self, texts: [&str; 2]) {
        for (file, text) in [File::Examples, File::Background].into_iter().zip(texts) {
            if let Ok(Some(splice)) = Splice::of(text, &self.first_path(file), &self.home) {
                self.loaded.extend(splice.paths.into_iter().map(stamped));
            }
        }
    }
}

/// A file's path, with its length and modification time if it exists.
pub(crate) type Stamped = (PathBuf, Option<(u64, Option<std::time::SystemTime>)>);

pub(crate) fn stamped(path: PathBuf) -> Stamped {
    let stamp = path.metadata().ok().map(|found| (found.len(), found.modified().ok()));
    (path, stamp)
}
