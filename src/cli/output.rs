//! Writing to the two standard streams. A closed pipe is no error, and nothing here panics.

use std::io::{self, ErrorKind, IsTerminal, Write};

use serde::Serialize;

use crate::problem::{Diagnostic, Error};
use crate::syntax::printable;

/// Raised only when a field is removed or changes its meaning.
const JSON_FORMAT: u32 = 1;

pub(super) struct Output {
    json: bool,
    colour: bool,
    broken: bool,
}

#[derive(Serialize)]
struct Versioned<'a, T> {
    format: u32,
    #[serde(flatten)]
    content: &'a T,
}

impl Output {
    pub(super) fn new(json: bool) -> Output {
        let colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        Output { json, colour, broken: false }
    }

    /// Prints the result, as `text` or as JSON.
    pub(super) fn result(&mut self, content: &impl Serialize, text: impl FnOnce() -> String) {
        let json =
            || serde_json::to_string_pretty(&Versioned { format: JSON_FORMAT, content }).unwrap_or_default() + "\n";
        let text = if self.json { json() } else { text() };
        let mut stdout = io::stdout().lock();
        if let Err(error) = stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush())
            && error.kind() != ErrorKind::BrokenPipe
        {
            self.broken = true;
            self.diagnose(Error::new(format!("cannot write the result: {error}")).diagnostics());
        }
    }

    pub(super) fn fail(&mut self, error: &Error) {
        self.diagnose(error.diagnostics());
        self.result(&serde_json::json!({ "diagnostics": error.diagnostics() }), String::new);
    }

    pub(super) fn diagnose(&self, diagnostics: &[Diagnostic]) {
        for diagnostic in diagnostics {
            let _ = writeln!(io::stderr(), "{}\n", diagnostic.render(self.colour));
        }
    }

    pub(super) fn note(&self, line: &str) {
        let _ = writeln!(io::stderr(), "{}", printable(line));
    }

    pub(super) fn is_broken(&self) -> bool {
        self.broken
    }
}
