//! Errors and warnings, with the place they are about.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use serde::Serialize;

use super::{File, Source, Sources};
use crate::engine::Stop;
use crate::syntax::{Remark, Span, printable};

/// The most errors, and the most warnings, reported for one file.
const MAX_REPORTS: usize = 50;
/// How many characters of a long line are shown on each side of the marked text.
const CONTEXT_CHARS: usize = 60;

/// Whether a diagnostic prevents learning.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Severity {
    /// The problem cannot be learned from until this is mended.
    Error,
    /// Something looks wrong, but learning can go ahead.
    Warning,
}

/// One error or warning. It displays with its file, line, column and source line.
#[derive(Clone, PartialEq, Debug, Serialize)]
pub struct Diagnostic {
    pub(crate) severity: Severity,
    pub(crate) message: String,
    pub(crate) help: Option<String>,
    #[serde(flatten)]
    pub(crate) place: Option<FilePosition>,
}

/// The position that a diagnostic points at, with the excerpt of its line that is shown.
#[derive(Clone, PartialEq, Debug, Serialize)]
pub(crate) struct FilePosition {
    /// Which of the four files it is in. `None` in a table, a loaded file or another format's file.
    #[serde(skip)]
    pub(crate) file: Option<File>,
    #[serde(rename = "file")]
    path: String,
    /// The line, counted from one.
    pub(crate) line: usize,
    /// The column in characters, counted from one.
    pub(crate) column: usize,
    /// The number of characters marked on that line.
    #[serde(skip)]
    pub(crate) width: usize,
    /// The line, cut short if it is long.
    #[serde(skip)]
    excerpt: String,
    /// The bytes of `excerpt` that are marked.
    #[serde(skip)]
    marked: Range<usize>,
}

impl Diagnostic {
    /// A warning that points at no file.
    pub(crate) fn warning(message: String, help: Option<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, message, help, place: None }
    }

    pub(super) fn at(
        severity: Severity,
        source: &Source,
        Remark { span, message, help }: Remark,
    ) -> Diagnostic {
        Diagnostic {
            severity,
            message,
            help,
            place: Some(FilePosition::new(&source.path, &source.text, span.range())),
        }
    }

    /// Whether it prevents learning.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The file, and the line and column from one, if it is about a place.
    pub fn position(&self) -> Option<(&str, usize, usize)> {
        self.place.as_ref().map(|place| (place.path.as_str(), place.line, place.column))
    }

    pub(crate) fn render(&self, colour: bool) -> String {
        let level = if self.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
        let mut group = Group::with_title(level.primary_title(printable(&self.message)));
        // The renderer would count the column within the excerpt, so the place is written out here.
        let origin = self.position().map(|(path, line, column)| {
            format!("{}:{line}:{column}", printable(path).replace('\n', " "))
        });
        if let Some(place) = &self.place {
            let snippet = Snippet::source(&place.excerpt).line_start(place.line);
            group = group
                .element(snippet.annotation(AnnotationKind::Primary.span(place.marked.clone())));
        }
        let group =
            group.elements(self.help.as_deref().map(|help| Level::HELP.message(printable(help))));
        let text = if colour { Renderer::styled() } else { Renderer::plain() }.render(&[group]);
        match (origin, text.split_once('\n')) {
            (Some(origin), Some((title, rest))) => format!("{title}\n --> {origin}\n{rest}"),
            _ => text,
        }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

/// Why a problem could not be read or a request met: at least one error, and any warnings found
/// with it.
#[derive(Clone, Debug)]
pub struct Error {
    diagnostics: Vec<Diagnostic>,
    /// The limit or interruption that caused the error, if one did.
    pub(crate) stop: Option<Stop>,
    /// Whether the input was good, and the failure was in writing a file.
    pub(crate) is_of_writing: bool,
}

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Error {
        let only = Diagnostic {
            severity: Severity::Error,
            message: message.into(),
            help: None,
            place: None,
        };
        Error::of(vec![only])
    }

    fn of(diagnostics: Vec<Diagnostic>) -> Error {
        Error { diagnostics, stop: None, is_of_writing: false }
    }

    /// The error for work that was stopped. `doing` completes "while", as in "reading the problem".
    pub(crate) fn stopped(stop: Stop, doing: &str) -> Error {
        Error { stop: Some(stop), ..Error::new(format!("{stop} while {doing}")) }
    }

    /// The error "cannot `verb` `path`: `cause`", for a failure to write.
    pub(super) fn of_writing(
        verb: &str,
        path: &std::path::Path,
        cause: impl fmt::Display,
    ) -> Error {
        Error {
            is_of_writing: true,
            ..Error::new(format!("cannot {verb} {}: {cause}", path.display()))
        }
    }

    /// An error for each of the first [`MAX_REPORTS`] `faults` in a file. There must be at least
    /// one.
    pub(super) fn at(source: &Source, faults: Vec<Remark>) -> Error {
        let diagnostics = faults
            .into_iter()
            .take(MAX_REPORTS)
            .map(|fault| Diagnostic::at(Severity::Error, source, fault));
        Error::of(diagnostics.collect())
    }

    pub(super) fn with_warnings(mut self, warnings: &[Diagnostic]) -> Error {
        self.diagnostics.extend_from_slice(warnings);
        self
    }

    /// Sets the help of the first error.
    pub(crate) fn help(mut self, help: impl Into<String>) -> Error {
        self.diagnostics[0].help = Some(help.into());
        self
    }

    /// The errors, then the warnings.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The summary, after the file's name and the line if it is about a place.
    pub(crate) fn placed_summary(&self) -> String {
        let place = self.diagnostics[0]
            .place
            .as_ref()
            .map(|place| format!("{}:{}: ", place.file_name(), place.line));
        place.unwrap_or_default() + &self.summary()
    }

    /// The first error and its help, in one line.
    pub(crate) fn summary(&self) -> String {
        let Diagnostic { message, help, .. } = &self.diagnostics[0];
        help.as_ref().map_or_else(|| message.clone(), |help| format!("{message}; {help}"))
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Error {
        Error::stopped(stop, "reading the problem")
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(
            &self.diagnostics.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n\n"),
        )
    }
}

impl std::error::Error for Error {}

/// Collects the errors and warnings about a problem's four files.
pub(super) struct Diagnostics<'s> {
    sources: &'s Sources,
    remarks: Vec<(Severity, File, Remark)>,
    /// The number of reports by file and then by severity, including those that were left out.
    counts: [[usize; 2]; 4],
    /// The number of threads that may parse a long file.
    pub(super) threads: usize,
}

impl<'s> Diagnostics<'s> {
    pub(super) fn new(sources: &'s Sources) -> Self {
        Diagnostics { sources, remarks: Vec::new(), counts: Default::default(), threads: 1 }
    }

    pub(super) fn text(&self, file: File) -> &'s str {
        self.sources.text(file)
    }

    /// The number of the unit that `span` is in, or `None` if no files are loaded. A unit is a file
    /// together with those that it loads by `include`.
    pub(super) fn unit(&self, file: File, span: Span) -> Option<usize> {
        Some(self.sources.spliced.as_ref()?.piece(file, span.start())?.unit)
    }

    /// The targets that the user chose. Empty for all.
    pub(super) fn targets(&self) -> &'s [String] {
        &self.sources.targets
    }

    pub(super) fn error(&mut self, file: File, remark: Remark) {
        self.add(Severity::Error, file, remark);
    }

    pub(super) fn warning(&mut self, file: File, remark: Remark) {
        self.add(Severity::Warning, file, remark);
    }

    /// The error for a stop that came while the clause at `span` was running.
    pub(super) fn stopped_at(&self, stop: Stop, file: File, span: Span) -> Error {
        let mut error = Error::from(stop).help("this rule was still generating examples");
        error.diagnostics[0].place = Some(FilePosition::of(self.sources, file, span.range()));
        error
    }

    pub(super) fn has_errors(&self, file: File) -> bool {
        self.counts[file as usize][Severity::Error as usize] > 0
    }

    /// Removes and returns the warnings about `file`.
    pub(super) fn take_warnings(&mut self, file: File) -> Vec<Remark> {
        self.counts[file as usize][Severity::Warning as usize] = 0;
        self.remarks
            .extract_if(.., |(severity, about, _)| *severity == Severity::Warning && *about == file)
            .map(|(_, _, remark)| remark)
            .collect()
    }

    /// Whether `file` has so many warnings that another would not be shown.
    pub(super) fn has_enough_warnings(&self, file: File) -> bool {
        self.counts[file as usize][Severity::Warning as usize] > MAX_REPORTS
    }

    fn add(&mut self, severity: Severity, file: File, remark: Remark) {
        let count = &mut self.counts[file as usize][severity as usize];
        *count += 1;
        if *count <= MAX_REPORTS {
            self.remarks.push((severity, file, remark));
        } else if *count == MAX_REPORTS + 1 {
            let help =
                format!("this file has over {MAX_REPORTS} such reports; the rest are left out");
            self.remarks.push((severity, file, remark.help(help)));
        }
    }

    /// Like [`Self::finish`], for a text that came from `path` and not from the problem's folder.
    pub(super) fn finish_as(self, path: &std::path::Path) -> Result<Vec<Diagnostic>, Error> {
        let mut result = self.finish();
        let diagnostics = result.as_mut().unwrap_or_else(|error| &mut error.diagnostics);
        for place in diagnostics.iter_mut().flat_map(|diagnostic| &mut diagnostic.place) {
            place.path = path.display().to_string();
        }
        result
    }

    /// Returns the warnings, sorted by file and position, or an [`Error`] if there was any error.
    pub(super) fn finish(mut self) -> Result<Vec<Diagnostic>, Error> {
        self.remarks
            .sort_by_key(|(severity, file, remark)| (*severity, *file, remark.span.start()));
        let located =
            self.remarks.into_iter().map(|(severity, file, Remark { span, message, help })| {
                Diagnostic {
                    severity,
                    message,
                    help,
                    place: Some(FilePosition::of(self.sources, file, span.range())),
                }
            });
        let diagnostics: Vec<Diagnostic> = located.collect();
        match diagnostics.first() {
            Some(first) if first.severity == Severity::Error => Err(Error::of(diagnostics)),
            _ => Ok(diagnostics),
        }
    }
}

impl FilePosition {
    pub(crate) fn file_name(&self) -> &str {
        self.path.rsplit(std::path::is_separator).next().unwrap_or_default()
    }

    /// The position of `range` in one of the four texts. If that text was spliced or converted, it
    /// is the position in the file that the user wrote.
    fn of(sources: &Sources, file: File, range: Range<usize>) -> FilePosition {
        if let Some(spliced) = &sources.spliced {
            let Some(piece) = spliced.piece(file, range.start) else {
                return FilePosition::of(&spliced.original, file, range);
            };
            let range = piece.offset_in_file(range.start)..piece.offset_in_file(range.end);
            return match &piece.source {
                Some(source) => FilePosition::new(&source.path, &source.text, range),
                None => FilePosition::of(&spliced.original, file, range),
            };
        }
        match sources.origin_of(file, &range) {
            Some((source, range)) => FilePosition::new(&source.path, &source.text, range),
            None if sources.foreign.is_some() && !sources.origins.is_empty() => {
                FilePosition::new(&sources.folder, "", 0..0)
            }
            None => FilePosition {
                file: Some(file),
                ..FilePosition::new(&sources.folder.join(file.name()), sources.text(file), range)
            },
        }
    }

    fn new(path: &std::path::Path, text: &str, range: Range<usize>) -> FilePosition {
        let (earlier, later) = text.split_at(text.floor_char_boundary(range.start));
        let before = earlier.rsplit('\n').next().unwrap_or_default();
        let rest = later.split('\n').next().unwrap_or_default();
        let (marked, after) = rest.split_at(rest.floor_char_boundary(range.len()));
        let (column, width) = (before.chars().count(), marked.chars().count());
        let clip = |text: &str, skip: usize| -> String {
            printable(&text.chars().skip(skip).take(CONTEXT_CHARS).collect::<String>()).into_owned()
        };
        let ellipsis = if column > CONTEXT_CHARS { "..." } else { "" };
        let lead = ellipsis.to_owned() + &clip(before, column.saturating_sub(CONTEXT_CHARS));
        let tail = if width > CONTEXT_CHARS { "...".into() } else { clip(after, 0) };
        let middle = clip(marked, 0);
        FilePosition {
            file: None,
            path: path.to_string_lossy().into_owned(),
            line: earlier.bytes().filter(|&byte| byte == b'\n').count() + 1,
            column: column + 1,
            width,
            marked: lead.len()..lead.len() + middle.len(),
            excerpt: lead + &middle + &tail,
        }
    }
}
