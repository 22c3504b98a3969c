//! Where the panes go on a screen of any size.
//!
//! The editors stand at the left. The results and the log have the rest of the width, since clauses
//! are long.

use ratatui::layout::{Position, Rect};
use serde::{Deserialize, Serialize};

use crate::tui::keys::pane::Pane;
use crate::tui::keys::pane::Pane::{
    Background, Buffer, Examples, Hypothesis, Learned, Log, Metarules,
};

/// The width and height of the smallest screen that shows the workbench.
pub(super) const SMALLEST: (u16, u16) = (40, 12);
/// The smallest screen with two columns.
const MEDIUM: (u16, u16) = (110, 24);
/// The smallest screen with all panes.
const WIDE: (u16, u16) = (160, 24);
/// The fewest lines in which more than one pane is shown.
const ROOM_FOR_TWO: u16 = 12;
/// The least distance between dividers, in thousandths.
const GAP: u16 = 100;
/// How far a key moves a divider, in thousandths.
const STEP: i32 = 50;

/// The dividers that the user can move, in thousandths of what they divide. This is `layout.json`.
#[derive(Clone, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Sizes {
    format: u32,
    editors: [u16; 2],
    results: [u16; 2],
    medium_columns: [u16; 1],
    wide_columns: [u16; 1],
    log_and_buffer: [u16; 1],
    narrow: [u16; 1],
}

impl Default for Sizes {
    fn default() -> Sizes {
        Sizes {
            format: 1,
            editors: [390, 810],
            results: [310, 660],
            medium_columns: [460],
            wide_columns: [350],
            log_and_buffer: [560],
            narrow: [550],
        }
    }
}

/// A part of the screen that dividers cut up.
#[derive(Clone, Copy, PartialEq, Debug)]
enum Split {
    Editors,
    Results,
    MediumColumns,
    WideColumns,
    LogAndBuffer,
    Narrow,
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub(super) enum Axis {
    Across,
    Down,
}

impl Split {
    const ALL: [Split; 6] = [
        Split::Editors,
        Split::Results,
        Split::MediumColumns,
        Split::WideColumns,
        Split::LogAndBuffer,
        Split::Narrow,
    ];

    fn axis(self) -> Axis {
        if matches!(self, Split::Editors | Split::Results | Split::Narrow) {
            Axis::Down
        } else {
            Axis::Across
        }
    }
}

impl Sizes {
    fn of(&mut self, split: Split) -> &mut [u16] {
        match split {
            Split::Editors => &mut self.editors,
            Split::Results => &mut self.results,
            Split::MediumColumns => &mut self.medium_columns,
            Split::WideColumns => &mut self.wide_columns,
            Split::LogAndBuffer => &mut self.log_and_buffer,
            Split::Narrow => &mut self.narrow,
        }
    }

    /// Whether each pane has some room, which a damaged file may not give.
    fn are_sound(&mut self) -> bool {
        Split::ALL.into_iter().all(|split| {
            let edges = [&[0], &*self.of(split), &[1000]].concat();
            edges.windows(2).all(|pair| pair[1].saturating_sub(pair[0]) >= GAP)
        })
    }
}

/// A line between panes, as it was last drawn.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(super) struct Divider {
    split: Split,
    index: usize,
    /// What the split cuts up, and the pieces before and after this line.
    whole: Rect,
    sides: [Rect; 2],
}

/// The places of the panes, as they were last drawn, and the sizes that the user chose.
pub(crate) struct Layout {
    pub(super) is_zoomed: bool,
    pub(super) sizes: Sizes,
    /// The part of the screen that the panes share.
    pub(super) area: Rect,
    pub(crate) panes: Vec<(Pane, Rect)>,
    pub(super) tabs: Vec<(Pane, Rect)>,
    /// The dividers of an inner split come after those of the outer one.
    dividers: Vec<Divider>,
}

impl Layout {
    pub(super) fn new(mut sizes: Sizes) -> Layout {
        let sizes = if sizes.are_sound() { sizes } else { Sizes::default() };
        Layout {
            is_zoomed: false,
            sizes,
            area: Rect::ZERO,
            panes: Vec::new(),
            tabs: Vec::new(),
            dividers: Vec::new(),
        }
    }

    /// Whether some panes are hidden on this screen, and so need tabs.
    pub(super) fn needs_tabs(&self, screen: Rect) -> bool {
        self.is_zoomed || screen.width < WIDE.0 || screen.height < WIDE.1
    }

    pub(super) fn shows(&self, pane: Pane) -> bool {
        self.panes.iter().any(|shown| shown.0 == pane)
    }

    /// Places the panes in `area`. A narrow screen shows the focused one with the one most often
    /// read beside it.
    pub(super) fn arrange(&mut self, screen: Rect, area: Rect, focus: Pane) {
        self.area = area;
        self.panes.clear();
        self.dividers.clear();
        let is_at_least = |(width, height)| screen.width >= width && screen.height >= height;
        if self.is_zoomed || area.height < ROOM_FOR_TWO {
            self.panes.push((focus, area));
        } else if is_at_least(WIDE) {
            let columns = self.cut(Split::WideColumns, area);
            self.place(&[Examples, Background, Metarules], Split::Editors, columns[0]);
            let rows = self.cut(Split::Results, columns[1]);
            self.panes.extend([(Hypothesis, rows[0]), (Learned, rows[1])]);
            self.place(&[Log, Buffer], Split::LogAndBuffer, rows[2]);
        } else if is_at_least(MEDIUM) {
            let columns = self.cut(Split::MediumColumns, area);
            self.place(&[Examples, Background, Metarules], Split::Editors, columns[0]);
            let middle = if matches!(focus, Log | Buffer) { Buffer } else { Learned };
            self.place(&[Hypothesis, middle, Log], Split::Results, columns[1]);
        } else {
            let pair = match focus {
                Log | Buffer => [Log, Buffer],
                Hypothesis => [Hypothesis, Learned],
                _ => [focus, Hypothesis],
            };
            self.place(&pair, Split::Narrow, area);
        }
    }

    fn place(&mut self, panes: &[Pane], split: Split, whole: Rect) {
        let pieces = self.cut(split, whole);
        self.panes.extend(panes.iter().copied().zip(pieces));
    }

    /// Cuts `whole` into pieces, and remembers the dividers between them.
    fn cut(&mut self, split: Split, whole: Rect) -> Vec<Rect> {
        let length = if split.axis() == Axis::Across { whole.width } else { whole.height };
        let at =
            |thousandths: u16| ((u32::from(thousandths) * u32::from(length) + 500) / 1000) as u16;
        let edges = [&[0], &*self.sizes.of(split), &[1000]].concat();
        let piece = |pair: &[u16]| match (at(pair[0]), at(pair[1]), split.axis()) {
            (from, to, Axis::Across) => Rect { x: whole.x + from, width: to - from, ..whole },
            (from, to, Axis::Down) => Rect { y: whole.y + from, height: to - from, ..whole },
        };
        let pieces: Vec<Rect> = edges.windows(2).map(piece).collect();
        for (index, pair) in pieces.windows(2).enumerate() {
            self.dividers.push(Divider { split, index, whole, sides: [pair[0], pair[1]] });
        }
        pieces
    }

    pub(super) fn pane_at(&self, position: Position) -> Option<Pane> {
        self.panes
            .iter()
            .chain(&self.tabs)
            .find(|(_, area)| area.contains(position))
            .map(|&(pane, _)| pane)
    }

    /// The divider that a pane's border at this position belongs to.
    pub(super) fn divider_at(&self, position: Position) -> Option<Divider> {
        let is_on = |divider: &Divider| {
            let (at, edge) = match divider.split.axis() {
                Axis::Across => (position.x, divider.sides[1].x),
                Axis::Down => (position.y, divider.sides[1].y),
            };
            divider.whole.contains(position) && (at == edge || at + 1 == edge)
        };
        self.dividers.iter().copied().find(is_on)
    }

    pub(super) fn drag(&mut self, divider: Divider, to: Position) {
        let (offset, length) = match divider.split.axis() {
            Axis::Across => (to.x.saturating_sub(divider.whole.x), divider.whole.width),
            Axis::Down => (to.y.saturating_sub(divider.whole.y), divider.whole.height),
        };
        self.set(divider, i32::from(offset) * 1000 / i32::from(length.max(1)));
    }

    /// Makes a pane larger, or smaller if `steps` is negative.
    pub(super) fn resize(&mut self, pane: Pane, axis: Axis, steps: i32) {
        let Some(&(_, area)) = self.panes.iter().find(|shown| shown.0 == pane) else { return };
        // The last divider that touches the pane is of its innermost split. It is the one after
        // the pane, if there is such a one.
        let touches = |divider: &&Divider| {
            divider.split.axis() == axis && divider.sides.iter().any(|side| side.intersects(area))
        };
        let Some(&divider) = self.dividers.iter().rfind(touches) else { return };
        let direction = if divider.sides[0].intersects(area) { 1 } else { -1 };
        let now = i32::from(self.sizes.of(divider.split)[divider.index]);
        self.set(divider, now + STEP * steps * direction);
    }

    /// Moves a divider, keeping it [`GAP`] from its neighbours.
    fn set(&mut self, Divider { split, index, .. }: Divider, thousandths: i32) {
        let dividers = self.sizes.of(split);
        let low = index.checked_sub(1).map_or(0, |before| dividers[before]) + GAP;
        let high = dividers.get(index + 1).unwrap_or(&1000) - GAP;
        dividers[index] = thousandths.clamp(low.into(), high.into()) as u16;
    }
}
