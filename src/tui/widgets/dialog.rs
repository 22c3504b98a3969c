//! Dialogs. Each is a list of entries, a line to type in, a row of buttons, or some of these
//! together.

use std::time::Instant;

use crate::tui::editor::Editor;
use crate::tui::intent::{Intent, Prompt};
use crate::tui::text::row::Row;
use crate::tui::widgets::job_handle::JobHandle;
use crate::tui::widgets::list::{Entry, Move, Scroll};

/// The cost of matching as scattered letters. Such matches are shown only if there is no better
/// one.
const SCATTERED: usize = 10_000;

/// The kind of a dialog, which decides its keys and how it is drawn.
#[derive(Clone, PartialEq, Debug)]
pub(crate) enum Purpose {
    /// Text to read, where an entry may lead to more.
    Read,
    /// Text to read, with entries that are found in the background.
    Inquiry,
    /// A run of questions.
    Ask,
    /// The tree from punch metarules to clauses.
    Tree,
    /// Shown while a problem is converted. Closing it gives that up.
    Opening,
    /// Typing narrows the entries, and Enter takes one.
    Pick,
    /// The picker of problems, which fills the screen while none is open.
    Start,
    /// The picker of themes, which shows each as it is selected.
    Theme,
    /// A question that is answered with a button.
    Choose,
    Settings,
    Query,
    /// Names that may complete the word at the cursor.
    Complete,
    /// A line at the bottom of the screen.
    Prompt(Prompt),
}

pub(crate) struct Button {
    /// The letter that presses it.
    pub(crate) key: char,
    pub(crate) label: String,
    pub(crate) intent: Intent,
}

pub(crate) struct Dialog {
    pub(crate) purpose: Purpose,
    pub(crate) title: String,
    pub(crate) entries: Vec<Entry>,
    /// The entries that match what is typed, best first.
    pub(crate) shown: Vec<usize>,
    pub(crate) scroll: Scroll,
    pub(crate) input: Option<Editor>,
    pub(crate) buttons: Vec<Button>,
    /// The index of the chosen button.
    pub(crate) button: usize,
    /// Until when keys are ignored. A dialog that comes unasked must not take those meant for an
    /// editor.
    pub(crate) ignores_keys_until: Option<Instant>,
    /// The background job that it waits for. Closing the dialog cancels the job.
    pub(crate) task: Option<JobHandle>,
    /// Whether Esc stops that job and leaves what it has found in view.
    pub(crate) is_live: bool,
    /// The program's clauses that its entries are about. The entries are valid only while the
    /// program has them all.
    pub(crate) about: Vec<String>,
    /// The entries whose atoms have been labelled, each with its place, the latest last.
    pub(crate) labelled: Vec<(usize, Entry)>,
    /// Of the Find prompt: whether its text has been looked for.
    pub(crate) has_searched: bool,
    /// Where it and its buttons were last drawn.
    pub(crate) area: ratatui::layout::Rect,
    pub(crate) button_areas: Vec<ratatui::layout::Rect>,
}

impl Dialog {
    pub(crate) fn new(purpose: Purpose, title: impl Into<String>, entries: Vec<Entry>) -> Dialog {
        let has_input = matches!(
            purpose,
            Purpose::Pick | Purpose::Start | Purpose::Theme | Purpose::Query | Purpose::Prompt(_)
        );
        let shown = (0..entries.len()).collect();
        Dialog {
            purpose,
            title: title.into(),
            entries,
            shown,
            scroll: Scroll::default(),
            input: has_input.then(|| Editor::new("")),
            buttons: Vec::new(),
            button: 0,
            ignores_keys_until: None,
            task: None,
            is_live: false,
            has_searched: false,
            about: Vec::new(),
            labelled: Vec::new(),
            area: ratatui::layout::Rect::default(),
            button_areas: Vec::new(),
        }
    }

    /// A dialog of text to read.
    pub(crate) fn reading(title: impl Into<String>, rows: impl IntoIterator<Item = Row>) -> Dialog {
        Dialog::new(Purpose::Read, title, rows.into_iter().map(Entry::from).collect())
    }

    /// A prompt that starts with `text`, selected, so that typing replaces it.
    pub(crate) fn prompt(prompt: Prompt, label: impl Into<String>, text: &str) -> Dialog {
        let mut input = Editor::new(text);
        input.select_all();
        Dialog { input: Some(input), ..Dialog::new(Purpose::Prompt(prompt), label, Vec::new()) }
    }

    /// A question with buttons. The first button is the one Enter presses.
    pub(crate) fn choice<const N: usize>(
        title: impl Into<String>,
        rows: Vec<Row>,
        buttons: [(&str, Intent); N],
    ) -> Dialog {
        let mut dialog = Dialog { purpose: Purpose::Choose, ..Dialog::reading(title, rows) };
        for (label, intent) in buttons {
            dialog.add_button(label, intent);
        }
        dialog
    }

    /// Adds a button, which the first letter of its label presses.
    pub(crate) fn add_button(&mut self, label: &str, intent: Intent) {
        self.buttons.push(Button {
            key: label.chars().next().unwrap_or(' ').to_ascii_lowercase(),
            label: label.into(),
            intent,
        });
    }

    /// Whether its entries are for choosing, and not only for reading.
    pub(crate) fn is_selectable(&self) -> bool {
        self.entries.iter().any(|entry| entry.intent.is_some())
    }

    pub(crate) fn go(&mut self, movement: Move) {
        self.scroll.go(movement, self.shown.len());
    }

    pub(crate) fn typed(&self) -> &str {
        self.input.as_ref().map_or("", Editor::line)
    }

    pub(crate) fn selected(&self) -> Option<&Entry> {
        self.shown.get(self.scroll.selected).map(|&index| &self.entries[index])
    }

    pub(crate) fn selected_intent(&self) -> Option<Intent> {
        self.selected()?.intent.clone()
    }

    /// Shows what its job has found. A selection that the user has moved stays on its entry.
    pub(crate) fn show_findings(&mut self, entries: Vec<Entry>) {
        let first_of = |entries: &[Entry]| entries.iter().position(|entry| entry.intent.is_some());
        let chosen = self
            .selected_intent()
            .filter(|_| first_of(&self.entries) != Some(self.scroll.selected));
        let same = chosen.and_then(|chosen| {
            entries.iter().position(|entry| entry.intent.as_ref() == Some(&chosen))
        });
        let selected = same.or(first_of(&entries));
        self.set_entries(entries);
        self.go(selected.map_or(Move::By(0), Move::To));
    }

    pub(crate) fn set_entries(&mut self, entries: Vec<Entry>) {
        self.shown = (0..entries.len()).collect();
        self.entries = entries;
    }

    /// Keeps the entries that match what is typed.
    pub(crate) fn narrow(&mut self) {
        let typed = self.typed().to_lowercase();
        let rank = |(index, entry): (usize, &Entry)| {
            Some((fuzzy_cost(&typed, &entry.row.text().to_lowercase())?, index))
        };
        let mut ranked: Vec<(usize, usize)> =
            self.entries.iter().enumerate().filter_map(rank).collect();
        ranked.sort_unstable();
        if ranked.first().is_some_and(|best| best.0 < SCATTERED) {
            ranked.retain(|other| other.0 < SCATTERED);
        }
        self.shown = ranked.into_iter().map(|(_, index)| index).collect();
        self.scroll = Scroll::default();
    }
}

/// How loosely each word of `typed` matches `text`: at the start of a word, within one, or as
/// scattered letters.
fn fuzzy_cost(typed: &str, text: &str) -> Option<usize> {
    let cost = |word: &str| {
        let starts_word = |&(at, _): &(usize, &str)| !text[..at].ends_with(char::is_alphanumeric);
        let whole = text
            .match_indices(word)
            .find(starts_word)
            .map(|(at, _)| at.min(50))
            .or_else(|| text.contains(word).then_some(100));
        whole.or_else(|| {
            word.chars()
                .try_fold(0, |from, c| Some(from + text[from..].find(c)? + c.len_utf8()))
                .map(|end| SCATTERED + end)
        })
    };
    typed.split_whitespace().map(cost).sum()
}
