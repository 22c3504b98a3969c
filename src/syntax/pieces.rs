//! Reading a long text on several threads, with the same result as on one.
//!
//! Each thread starts where a clause seems to. Its piece counts only if the piece before it ends
//! exactly there, and changed nothing about how text reads.

use super::{Reader, Remark, Sentence};

/// The bytes of one piece.
const PIECE: usize = if cfg!(test) { 16 } else { 1 << 19 };

type Piece = Vec<Result<Sentence, Remark>>;

impl<'s, 't> Reader<'s, 't> {
    /// The next sentences, about a piece for each of `threads`. None are left when it gives none.
    pub(crate) fn next_pieces(&mut self, threads: usize) -> Vec<Piece> {
        let text = self.text();
        let after = |&start: &usize| {
            let from = text.ceil_char_boundary(start.saturating_add(PIECE));
            let is_start = |at: &usize| text[*at..].starts_with(char::is_lowercase);
            (start < text.len()).then(|| {
                text[from..]
                    .match_indices(".\n")
                    .map(|(at, _)| from + at + 2)
                    .find(is_start)
                    .unwrap_or(text.len())
            })
        };
        let starts: Vec<usize> =
            std::iter::successors(Some(self.offset()), after).take(threads + 1).collect();
        let [_, first_end, ..] = starts[..] else { return Vec::new() };
        let mut others: Vec<(Reader, usize)> =
            starts[1..].windows(2).map(|pair| (self.moved_to(pair[0]), pair[1])).collect();
        let changes = self.changes();
        let (first, later) = std::thread::scope(|scope| {
            let spawned: Vec<_> = others
                .iter_mut()
                .map(|(reader, end)| {
                    std::thread::Builder::new().spawn_scoped(scope, || reader.until(*end))
                })
                .collect();
            let first = self.until(first_end);
            (
                first,
                spawned
                    .into_iter()
                    .map(|thread| thread.ok()?.join().ok())
                    .collect::<Vec<Option<Piece>>>(),
            )
        });
        let mut pieces = vec![first];
        for ((piece, (reader, _)), &start) in later.into_iter().zip(others).zip(&starts[1..]) {
            let Some(piece) = piece.filter(|_| self.offset() == start && self.changes() == changes)
            else {
                break;
            };
            *self = reader;
            pieces.push(piece);
        }
        pieces
    }

    fn until(&mut self, end: usize) -> Piece {
        std::iter::from_fn(|| (self.offset() < end).then(|| self.next())?).collect()
    }
}
