//! Writing to the two standard streams. A closed pipe is no error, and nothing here panics.

use std::io::{self, ErrorKind, IsTerminal, Write};

use serde::Serialize;

use crate::inspect::partial_mark;
use crate::problem::{Diagnostic, Error, Format};
use crate::syntax::{is_steering, printable};

/// The version of the JSON output. It is raised only when a field is removed or changes its
/// meaning.
const JSON_FORMAT: u32 = 1;

/// Prints results to standard output, and notes and diagnostics to standard error.
pub(super) struct Printer {
    json: bool,
    colour: bool,
    /// Whether a result could not be written.
    broken: bool,
}

/// A JSON result, with the version as its `format` field.
#[derive(Serialize)]
struct Versioned<'a, T> {
    format: u32,
    #[serde(flatten)]
    content: &'a T,
}

impl Printer {
    pub(super) fn new(json: bool) -> Printer {
        let colour = io::stderr().is_terminal()
            && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        Printer { json, colour, broken: false }
    }

    /// Prints the result, as `text` or as JSON.
    pub(super) fn result(&mut self, content: &impl Serialize, text: impl FnOnce() -> String) {
        let json = || {
            serde_json::to_string_pretty(&Versioned { format: JSON_FORMAT, content })
                .unwrap_or_default()
        };
        let text =
            if self.json { with_escapes(json()) + "\n" } else { printable(&text()).into_owned() };
        self.write(text.as_bytes());
    }

    /// Like [`Printer::result`], for the text of a user's own file. Unless it goes to a terminal or
    /// into JSON, it is written unescaped in its `format`, or in UTF-8 if that cannot encode it.
    pub(super) fn file(&mut self, content: &impl Serialize, text: &str, format: Format) {
        if self.json || io::stdout().is_terminal() {
            self.result(content, || text.to_owned());
        } else {
            self.write(
                &format.encode(text).or_else(|_| format.in_utf8().encode(text)).unwrap_or_default(),
            );
        }
    }

    fn write(&mut self, bytes: &[u8]) {
        let mut stdout = io::stdout().lock();
        if let Err(error) = stdout.write_all(bytes).and_then(|()| stdout.flush())
            && error.kind() != ErrorKind::BrokenPipe
        {
            self.broken = true;
            self.diagnose(Error::new(format!("cannot write the result: {error}")).diagnostics());
        }
    }

    /// Reports the error that ended a command, both as diagnostics and as its result.
    pub(super) fn fail(&mut self, error: &Error) {
        self.diagnose(error.diagnostics());
        let content =
            serde_json::json!({ "diagnostics": error.diagnostics(), "stopped": error.stop });
        self.result(&content, || partial_mark(error.stop));
    }

    /// Prints errors and warnings to standard error.
    pub(super) fn diagnose(&self, diagnostics: &[Diagnostic]) {
        for diagnostic in diagnostics {
            let _ = writeln!(io::stderr(), "{}\n", diagnostic.render(self.colour));
        }
    }

    /// Prints a line to standard error.
    pub(super) fn note(&self, line: &str) {
        let _ = writeln!(io::stderr(), "{}", printable(line));
    }

    pub(super) fn is_broken(&self) -> bool {
        self.broken
    }
}

/// Joins lines, ending each with a newline.
pub(super) fn lines(lines: impl IntoIterator<Item = String>) -> String {
    lines.into_iter().map(|line| line + "\n").collect()
}

/// Escapes the characters that could control a terminal, some of which JSON allows raw in a string.
fn with_escapes(json: String) -> String {
    let is_raw = |c: char| c != '\n' && is_steering(c);
    if !json.contains(is_raw) {
        return json;
    }
    json.chars()
        .map(|c| if is_raw(c) { format!("\\u{:04x}", u32::from(c)) } else { c.to_string() })
        .collect()
}
