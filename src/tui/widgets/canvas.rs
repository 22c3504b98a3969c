//! The few things that all drawing is made of.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::{Modifier, Style};
use ratatui::widgets::{Block, BorderType, Widget};

use crate::tui::text::row::Row;
use crate::tui::text::theme::{Role, Theme};
use crate::tui::widgets::list::{Entry, Scroll};

/// The most lines that one entry of a list takes.
const TALLEST_ENTRY: usize = 24;

/// The character that stands for each of these symbols in ASCII-only drawing.
const ASCII: [(&str, char); 21] = [
    ("─", '-'),
    ("━", '='),
    ("│┃", '|'),
    ("┌┐└┘┏┓┗┛├", '+'),
    ("✓", '+'),
    ("✗", 'x'),
    ("·…", '.'),
    ("←‹", '<'),
    ("→›", '>'),
    ("↑", '^'),
    ("↓", 'v'),
    ("█▇▆", '#'),
    ("▅▄", '='),
    ("▃▂", '-'),
    ("▁", '_'),
    ("░", 'o'),
    ("●", '*'),
    ("∃", 'E'),
    ("∀", 'A'),
    ("±", '~'),
    ("\u{a0}", ' '),
];

/// The frame that is being drawn, with the theme and the place for the terminal's cursor.
pub(crate) struct Canvas<'a> {
    pub(crate) buffer: &'a mut Buffer,
    pub(crate) theme: &'a Theme,
    pub(crate) cursor: Option<Position>,
}

/// How a list shows its selected entry.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Selected {
    /// The list is text to scroll, and the selection is its first line in view.
    Hidden,
    Unmarked,
    Faint,
    Strong,
}

impl Canvas<'_> {
    pub(crate) fn clear(&mut self, area: Rect) {
        for position in area.positions() {
            if let Some(cell) = self.buffer.cell_mut(position) {
                cell.reset();
            }
        }
        self.paint(area, Role::Text);
    }

    /// Gives an area the style of a role, and keeps its text.
    pub(crate) fn paint(&mut self, area: Rect, role: Role) {
        let style = self.theme.style(role);
        // Reversed, each colour of the text would become a patch of background.
        let plain = if style.add_modifier.contains(Modifier::REVERSED) {
            Style::reset().patch(self.theme.style(Role::Text))
        } else {
            Style::new()
        };
        self.buffer.set_style(area, plain.patch(style));
    }

    /// Draws on the first line of `area`, ending with an ellipsis if the row does not fit.
    pub(crate) fn row(&mut self, area: Rect, row: &Row) {
        let (area, mut x) = (area.intersection(self.buffer.area), area.x);
        if area.is_empty() {
            return;
        }
        let is_cut = row.width() > area.width.into();
        let end = area.right() - u16::from(is_cut);
        for (role, text) in row.parts() {
            let style = if *role == Role::Text { Style::new() } else { self.theme.style(*role) };
            x = self.buffer.set_stringn(x, area.y, text, (end - x).into(), style).0;
        }
        if is_cut {
            self.buffer.set_string(x, area.y, "…", self.theme.style(Role::Muted));
        }
    }

    pub(crate) fn row_at_right(&mut self, area: Rect, row: &Row) {
        let width = row.width().min(area.width.into()) as u16;
        self.row(Rect { x: area.right() - width, width, ..area }, row);
    }

    /// Draws a wrapped row, and gives the room below it.
    pub(crate) fn paragraph(&mut self, area: Rect, row: &Row) -> Rect {
        let lines = row.wrapped(area.width.into(), 0);
        for (line, place) in lines.iter().zip(area.rows()) {
            self.row(place, line);
        }
        below(area, lines.len() as u16)
    }

    /// Draws a border with a title, and gives the room inside. A focused frame is heavier, so that
    /// colour is not the only sign.
    pub(crate) fn frame(&mut self, area: Rect, title: &Row, has_focus: bool) -> Rect {
        let (role, kind) = if has_focus {
            (Role::Focus, BorderType::Thick)
        } else {
            (Role::Border, BorderType::Plain)
        };
        let block = Block::bordered().border_type(kind).border_style(self.theme.style(role));
        let inside = block.inner(area);
        block.render(area, self.buffer);
        self.label(
            Rect { x: area.x + 1, width: area.width.saturating_sub(2), height: 1, ..area },
            title,
            false,
        );
        inside
    }

    /// Sets a row into a line of a border.
    pub(crate) fn label(&mut self, line: Rect, row: &Row, at_right: bool) {
        if row.width() > 0 {
            let row = Row::plain(" ").then(row.clone()).with(Role::Text, " ");
            let width = row.width().min(line.width.into()) as u16;
            let place =
                Rect { x: if at_right { line.right() - width } else { line.x }, width, ..line };
            self.clear(place);
            self.row(place, &row);
        }
    }

    /// Draws the entries around the selected one, each wrapped, asking only for those that it
    /// needs.
    pub(crate) fn list(
        &mut self,
        area: Rect,
        length: usize,
        scroll: &mut Scroll,
        selected: Selected,
        entry: impl Fn(usize) -> Entry,
    ) {
        let width = usize::from(area.width);
        self.lines(area, length, scroll, selected, |index, _| {
            let Entry { row, note, .. } = entry(index);
            let room = width.saturating_sub(note.width() + usize::from(note.width() > 0));
            let indent = row.text().chars().take_while(|c| !c.is_alphanumeric()).count().min(8) + 4;
            let mut lines = row.wrapped(room.max(1), indent);
            lines.truncate(TALLEST_ENTRY);
            lines[0] =
                std::mem::take(&mut lines[0]).padded(width.saturating_sub(note.width())).then(note);
            (0, lines)
        });
    }

    /// Like [`Canvas::list`], for entries that lay out their own lines. `lines_of(index, is_first)`
    /// returns how many of the entry's lines are a heading, and the lines. A heading is not
    /// highlighted.
    pub(crate) fn lines(
        &mut self,
        area: Rect,
        length: usize,
        scroll: &mut Scroll,
        selected: Selected,
        lines_of: impl Fn(usize, bool) -> (usize, Vec<Row>),
    ) {
        let (height, last) = (usize::from(area.height), length.saturating_sub(1));
        // The first entry from which `end` is still in view.
        let earliest = |end: usize| {
            let (mut first, mut used) = (end, 0);
            for index in (0..length.min(end + 1)).rev() {
                if used + lines_of(index, true).1.len() > height {
                    break;
                }
                used += lines_of(index, false).1.len();
                first = index;
            }
            first
        };
        scroll.selected = scroll.selected.min(last);
        if selected == Selected::Hidden {
            scroll.top = scroll.selected.min(earliest(last));
            scroll.selected = scroll.top;
        } else {
            scroll.top =
                scroll.top.min(earliest(last)).min(scroll.selected).max(earliest(scroll.selected));
        }
        scroll.drawn = Vec::new();
        scroll.y = area.y;
        let mut places = area.rows();
        for index in (scroll.top..length).take(height) {
            let (heading, lines) = lines_of(index, index == scroll.top);
            for (at, (line, place)) in lines.iter().zip(places.by_ref()).enumerate() {
                self.row(place, line);
                scroll.drawn.push(index);
                match selected {
                    _ if index != scroll.selected || at < heading => {}
                    Selected::Strong => self.paint(place, Role::Selection),
                    Selected::Faint => self.buffer.set_style(place, Modifier::BOLD),
                    Selected::Hidden | Selected::Unmarked => {}
                }
            }
            if scroll.drawn.len() == height {
                break;
            }
        }
        self.scrollbar(area, scroll.top..scroll.drawn.last().map_or(0, |last| last + 1), length);
    }

    /// Marks, on the border right of `area`, which part of `length` items is shown.
    pub(crate) fn scrollbar(&mut self, area: Rect, shown: std::ops::Range<usize>, length: usize) {
        let height = usize::from(area.height);
        if shown.len() < length && height > 0 {
            let size = (height * shown.len() / length).max(1);
            let start =
                ((height - size) * shown.start).div_ceil(length - shown.len()).min(height - size);
            for y in start..start + size {
                if let Some(cell) = self.buffer.cell_mut((area.right(), area.y + y as u16)) {
                    cell.set_symbol("█");
                }
            }
        }
    }

    /// Replaces each symbol on the screen that is not ASCII.
    pub(crate) fn keep_to_ascii(&mut self) {
        for cell in self.buffer.content.iter_mut().filter(|cell| !cell.symbol().is_ascii()) {
            cell.set_char(
                ASCII
                    .iter()
                    .find(|(fancy, _)| fancy.contains(cell.symbol()))
                    .map_or('?', |&(_, plain)| plain),
            );
        }
    }
}

/// `area` without its first lines.
pub(crate) fn below(area: Rect, lines: u16) -> Rect {
    let lines = lines.min(area.height);
    Rect { y: area.y + lines, height: area.height - lines, ..area }
}

/// The bottom border of a frame, between its corners.
pub(crate) fn bottom_edge(area: Rect) -> Rect {
    Rect {
        x: area.x + 1,
        y: area.bottom().saturating_sub(1),
        width: area.width.saturating_sub(2),
        height: 1,
    }
}
