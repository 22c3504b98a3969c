//! Dialogs. Each is a list of entries, a line to type in, a row of buttons, or some of these together.

use std::time::Instant;

use super::app::Intent;
use super::editor::{Editor, Place};
use super::list::{Entry, Move, Scroll};
use super::row::Row;

/// The cost of matching as scattered letters. Such matches are shown only if there is no better one.
const SCATTERED: usize = 10_000;

#[derive(Clone, PartialEq, Debug)]
pub(super) enum Purpose {
    /// Text to read, where an entry may lead to more.
    Read,
    /// The same, with entries that are found in the background.
    Inquiry,
    /// Shown while a problem is converted. Closing it gives that up.
    Opening,
    /// Typing narrows the entries, and Enter takes one.
    Pick,
    /// The picker of problems, which fills the screen while none is open.
    Start,
    /// The picker of themes, which shows each as it is selected.
    Theme,
    /// The buttons decide.
    Choose,
    Settings,
    Query,
    /// Names that may complete the word at the cursor.
    Complete,
    /// A line at the bottom of the screen.
    Prompt(Prompt),
}

#[derive(Clone, PartialEq, Debug)]
pub(super) enum Prompt {
    /// With the place where the search began.
    Find(Place),
    Line,
    OpenFolder,
    NewFolder,
    /// The relation to learn from the data at this path.
    Target(std::path::PathBuf),
    Import(Box<Intent>),
    SaveAs(String),
    Setting(&'static str),
}

pub(super) struct Button {
    /// The letter that presses it.
    pub(super) key: char,
    pub(super) label: String,
    pub(super) intent: Intent,
}

pub(super) struct Dialog {
    pub(super) purpose: Purpose,
    pub(super) title: String,
    pub(super) entries: Vec<Entry>,
    /// The entries that match what is typed, best first.
    pub(super) shown: Vec<usize>,
    pub(super) scroll: Scroll,
    pub(super) input: Option<Editor>,
    pub(super) buttons: Vec<Button>,
    pub(super) button: usize,
    /// Set when the dialog comes unasked, while keys meant for an editor may be on their way.
    pub(super) deaf_until: Option<Instant>,
    /// Where it and its buttons were last drawn.
    pub(super) area: ratatui::layout::Rect,
    pub(super) button_areas: Vec<ratatui::layout::Rect>,
}

impl Dialog {
    pub(super) fn new(purpose: Purpose, title: impl Into<String>, entries: Vec<Entry>) -> Dialog {
        let has_input =
            matches!(purpose, Purpose::Pick | Purpose::Start | Purpose::Theme | Purpose::Query | Purpose::Prompt(_));
        let (shown, input) = ((0..entries.len()).collect(), has_input.then(|| Editor::new("")));
        let (scroll, buttons, area, button_areas) = Default::default();
        Dialog {
            purpose,
            title: title.into(),
            entries,
            shown,
            scroll,
            input,
            buttons,
            button: 0,
            deaf_until: None,
            area,
            button_areas,
        }
    }

    pub(super) fn reading(title: impl Into<String>, rows: impl IntoIterator<Item = Row>) -> Dialog {
        Dialog::new(Purpose::Read, title, rows.into_iter().map(Entry::from).collect())
    }

    /// A prompt that starts with `text`, selected, so that typing replaces it.
    pub(super) fn prompt(prompt: Prompt, label: impl Into<String>, text: &str) -> Dialog {
        let mut input = Editor::new(text);
        input.select_all();
        Dialog { input: Some(input), ..Dialog::new(Purpose::Prompt(prompt), label, Vec::new()) }
    }

    /// The first button is the one Enter presses.
    pub(super) fn choice<const N: usize>(
        title: impl Into<String>,
        rows: Vec<Row>,
        buttons: [(&str, Intent); N],
    ) -> Dialog {
        let mut dialog = Dialog { purpose: Purpose::Choose, ..Dialog::reading(title, rows) };
        buttons.into_iter().for_each(|(label, intent)| dialog.add_button(label, intent));
        dialog
    }

    /// The label starts with the letter that presses it.
    pub(super) fn add_button(&mut self, label: &str, intent: Intent) {
        self.buttons.push(Button {
            key: label.chars().next().unwrap_or(' ').to_ascii_lowercase(),
            label: label.into(),
            intent,
        });
    }

    /// Whether its entries are for choosing, and not only for reading.
    pub(super) fn is_selectable(&self) -> bool {
        self.entries.iter().any(|entry| entry.intent.is_some())
    }

    pub(super) fn go(&mut self, movement: Move) {
        self.scroll.go(movement, self.shown.len());
    }

    pub(super) fn typed(&self) -> &str {
        self.input.as_ref().map_or("", Editor::line)
    }

    pub(super) fn selected(&self) -> Option<&Entry> {
        self.shown.get(self.scroll.selected).map(|&index| &self.entries[index])
    }

    pub(super) fn set_entries(&mut self, entries: Vec<Entry>) {
        (self.shown, self.entries) = ((0..entries.len()).collect(), entries);
    }

    /// Keeps the entries that match what is typed.
    pub(super) fn narrow(&mut self) {
        let typed = self.typed().to_lowercase();
        let rank =
            |(index, entry): (usize, &Entry)| Some((fuzzy_cost(&typed, &entry.row.text().to_lowercase())?, index));
        let mut ranked: Vec<(usize, usize)> = self.entries.iter().enumerate().filter_map(rank).collect();
        ranked.sort_unstable();
        if ranked.first().is_some_and(|best| best.0 < SCATTERED) {
            ranked.retain(|other| other.0 < SCATTERED);
        }
        (self.shown, self.scroll) = (ranked.into_iter().map(|(_, index)| index).collect(), Scroll::default());
    }
}

/// How loosely each word of `typed` matches `text`: at the start of a word, within one, or as scattered letters.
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
