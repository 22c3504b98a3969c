//! The panes, and where they go on a screen of any size.

use ratatui::layout::{Position, Rect};

use crate::problem::File;

/// The smallest screen that shows the workbench, and the smallest that shows all its panes at once.
pub(super) const SMALLEST: (u16, u16) = (40, 12);
const WIDE: (u16, u16) = (120, 24);
/// Dividers stand at so many thousandths of the screen, and at least this far apart.
const GAP: u16 = 100;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum Pane {
    Examples,
    Background,
    Metarules,
    Log,
    Buffer,
    Learned,
    Hypothesis,
}

use Pane::{Background, Buffer, Examples, Hypothesis, Learned, Log, Metarules};

const COLUMNS: [&[Pane]; 3] = [&[Examples, Background, Metarules], &[Log, Buffer], &[Learned, Hypothesis]];

impl Pane {
    pub(super) const ALL: [Pane; 7] = [Examples, Background, Metarules, Log, Buffer, Learned, Hypothesis];

    pub(super) fn title(self) -> &'static str {
        ["Examples", "Background", "Metarules", "Log", "Buffer", "Learned metarules", "Hypothesis"][self as usize]
    }

    /// The file that an editor shows.
    pub(super) fn file(self) -> Option<File> {
        File::ALL[..3].get(self as usize).copied()
    }

    pub(super) fn of(file: File) -> Option<Pane> {
        Pane::ALL[..3].get(file as usize).copied()
    }

    pub(super) fn shifted(self, by: isize) -> Pane {
        Pane::ALL[(self as isize + by).rem_euclid(Pane::ALL.len() as isize) as usize]
    }
}

/// A line between panes: which run of dividers it is in, and its place there.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(super) struct Divider(usize, usize);

/// The runs are those within each column, then the one between the columns, then that of a narrow screen.
const BETWEEN_COLUMNS: usize = 3;
const STACKED: usize = 4;

pub(super) struct Layout {
    pub(super) zoomed: bool,
    dividers: [Vec<u16>; 5],
    /// What was last drawn.
    pub(super) area: Rect,
    is_wide: bool,
    pub(super) panes: Vec<(Pane, Rect)>,
    pub(super) tabs: Vec<(Pane, Rect)>,
}

impl Default for Layout {
    fn default() -> Layout {
        let dividers = [vec![390, 810], vec![650], vec![480], vec![280, 600], vec![580]];
        Layout { zoomed: false, dividers, area: Rect::ZERO, is_wide: false, panes: Vec::new(), tabs: Vec::new() }
    }
}

impl Layout {
    /// Whether some panes are hidden on this screen, and so need tabs.
    pub(super) fn needs_tabs(&self, screen: Rect) -> bool {
        self.zoomed || screen.width < WIDE.0 || screen.height < WIDE.1
    }

    /// Places the panes. A narrow screen shows the focused one with the one most often read beside it.
    pub(super) fn arrange(&mut self, screen: Rect, area: Rect, focus: Pane) {
        (self.area, self.is_wide) = (area, !self.needs_tabs(screen));
        let stack = |panes: &[Pane], run: usize, area: Rect| -> Vec<(Pane, Rect)> {
            let rows = self.cut(run, area.y, area.height).map(|(y, height)| Rect { y, height, ..area });
            panes.iter().copied().zip(rows).collect()
        };
        self.panes = match focus {
            _ if self.zoomed || area.height < 12 => vec![(focus, area)],
            _ if self.is_wide => {
                let columns = self.cut(BETWEEN_COLUMNS, area.x, area.width).enumerate();
                columns
                    .flat_map(|(column, (x, width))| stack(COLUMNS[column], column, Rect { x, width, ..area }))
                    .collect()
            }
            Log | Buffer => stack(COLUMNS[1], STACKED, area),
            Hypothesis => stack(COLUMNS[2], STACKED, area),
            _ => stack(&[focus, Hypothesis], STACKED, area),
        };
    }

    /// The start and the length of each piece.
    fn cut(&self, run: usize, start: u16, length: u16) -> impl Iterator<Item = (u16, u16)> {
        let at = move |thousandths: &u16| ((u32::from(*thousandths) * u32::from(length) + 500) / 1000) as u16;
        let edges = [&0].into_iter().chain(&self.dividers[run]).map(at);
        edges.zip(self.dividers[run].iter().chain([&1000]).map(at)).map(move |(from, to)| (start + from, to - from))
    }

    pub(super) fn pane_at(&self, position: Position) -> Option<Pane> {
        self.panes.iter().chain(&self.tabs).find(|(_, area)| area.contains(position)).map(|&(pane, _)| pane)
    }

    /// The run that a pane is in along one axis, and its place there.
    fn place(&self, pane: Pane, horizontal: bool) -> Option<(usize, usize)> {
        let column = COLUMNS.iter().position(|panes| panes.contains(&pane))?;
        match (self.is_wide, horizontal) {
            (true, true) => Some((BETWEEN_COLUMNS, column)),
            (true, false) => Some((column, COLUMNS[column].iter().position(|&other| other == pane)?)),
            (false, false) if self.panes.len() > 1 => {
                Some((STACKED, self.panes.iter().position(|shown| shown.0 == pane)?))
            }
            (false, _) => None,
        }
    }

    /// The divider that a pane's border at this position belongs to.
    pub(super) fn divider_at(&self, position: Position) -> Option<Divider> {
        let &(pane, area) = self.panes.iter().find(|(_, area)| area.contains(position))?;
        let along = |horizontal: bool, at: u16, start: u16, end: u16| {
            let (run, place) = self.place(pane, horizontal)?;
            let index = if at == start { place.checked_sub(1) } else { (at + 1 == end).then_some(place) };
            index.filter(|&index| index < self.dividers[run].len()).map(|index| Divider(run, index))
        };
        along(true, position.x, area.left(), area.right())
            .or_else(|| along(false, position.y, area.top(), area.bottom()))
    }

    pub(super) fn drag(&mut self, divider: Divider, to: Position) {
        let area = self.area;
        let (offset, length) = if divider.0 == BETWEEN_COLUMNS {
            (to.x.saturating_sub(area.x), area.width)
        } else {
            (to.y.saturating_sub(area.y), area.height)
        };
        self.set(divider, i32::from(offset) * 1000 / i32::from(length.max(1)));
    }

    /// Makes a pane larger, or smaller if `steps` is negative.
    pub(super) fn resize(&mut self, pane: Pane, horizontal: bool, steps: i32) {
        let Some((run, place)) = self.place(pane, horizontal) else { return };
        let (index, direction) = if place < self.dividers[run].len() { (place, 1) } else { (place - 1, -1) };
        self.set(Divider(run, index), i32::from(self.dividers[run][index]) + 50 * steps * direction);
    }

    fn set(&mut self, Divider(run, index): Divider, thousandths: i32) {
        let dividers = &mut self.dividers[run];
        let low = index.checked_sub(1).map_or(0, |before| dividers[before]) + GAP;
        let high = dividers.get(index + 1).unwrap_or(&1000) - GAP;
        dividers[index] = thousandths.clamp(low.into(), high.into()) as u16;
    }
}
