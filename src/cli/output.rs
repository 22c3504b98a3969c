//! Writing to the two standard streams. A closed pipe is no error, and nothing here panics.

use std::io::{self, ErrorKind, IsTerminal, Write};

use serde::Serialize;

use crate::learn::partial_mark;
use crate::problem::{Diagnostic, Error, Format};
use crate::syntax::{is_steering, printable};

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
        let colour = io::stderr().is_terminal()
            && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        Output { json, colour, broken: false }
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

    /// Like [`Output::result`] for a user's own file, which goes on as it came unless it is shown
    /// on a terminal.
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

    pub(super) fn fail(&mut self, error: &Error) {
        self.diagnose(error.diagnostics());
        let content =
            serde_json::json!({ "diagnostics": error.diagnostics(), "stopped": error.stop });
        self.result(&content, || partial_mark(error.stop));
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

pub(super) fn lines(lines: impl IntoIterator<Item = String>) -> String {
    lines.into_iter().map(|line| line + "\n").collect()
}

/// JSON lets a string hold raw some characters that steer a terminal.
fn with_escapes(json: String) -> String {
    let is_raw = |c: char| c != '\n' && is_steering(c);
    if !json.contains(is_raw) {
        return json;
    }
    json.chars()
        .map(|c| if is_raw(c) { format!("\\u{:04x}", u32::from(c)) } else { c.to_string() })
        .collect()
}
