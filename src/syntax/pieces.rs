//! Reading a long text on several threads, with the same result as on one.
//!
//! Each thread starts at a guess of where a clause begins. Its piece is kept only if the piece
//! before it ends exactly there, and has no directive, which might change how text reads.

use super::{Reader, Remark, Sentence};

/// The rough length of one piece.
const PIECE_BYTES: usize = if cfg!(test) { 16 } else { 1 << 19 };

/// The sentences and errors of one stretch of text, in order.
type Piece = Vec<Result<Sentence, Remark>>;

impl<'s, 't> Reader<'s, 't> {
    /// Reads up to `threads` more pieces in parallel, and returns them in order. Returns no pieces
    /// at the end of the text.
    pub(crate) fn next_pieces(&mut self, threads: usize) -> Vec<Piece> {
        let text = self.text();
        let after = |&start: &usize| (start < text.len()).then(|| piece_end(text, start));
        let starts: Vec<usize> =
            std::iter::successors(Some(self.offset()), after).take(threads + 1).collect();
        let [_, first_end, ..] = starts[..] else { return Vec::new() };
        let mut others: Vec<(Reader, usize)> =
            starts[1..].windows(2).map(|pair| (self.moved_to(pair[0]), pair[1])).collect();
        let directives = self.directives();
        let (first, later) = std::thread::scope(|scope| {
            let spawned: Vec<_> = others
                .iter_mut()
                .map(|(reader, end)| {
                    std::thread::Builder::new().spawn_scoped(scope, || reader.read_until(*end))
                })
                .collect();
            let first = self.read_until(first_end);
            let later: Vec<Option<Piece>> =
                spawned.into_iter().map(|thread| thread.ok()?.join().ok()).collect();
            (first, later)
        });
        let mut pieces = vec![first];
        for ((piece, (reader, _)), &start) in later.into_iter().zip(others).zip(&starts[1..]) {
            let Some(piece) = piece else { break };
            if self.offset() != start || self.directives() != directives {
                break;
            }
            *self = reader;
            pieces.push(piece);
        }
        pieces
    }

    /// Reads each sentence that starts before the byte `end`.
    fn read_until(&mut self, end: usize) -> Piece {
        let mut piece = Vec::new();
        while self.offset() < end
            && let Some(sentence) = self.next()
        {
            piece.push(sentence);
        }
        piece
    }
}

/// A guess at the first clause that begins at least [`PIECE_BYTES`] after `start`: a line that
/// opens in lower case, after one that ends in a full stop. The end of the text if there is none.
fn piece_end(text: &str, start: usize) -> usize {
    let from = text.ceil_char_boundary(start.saturating_add(PIECE_BYTES));
    text[from..]
        .match_indices(".\n")
        .map(|(at, _)| from + at + 2)
        .find(|&at| text[at..].starts_with(char::is_lowercase))
        .unwrap_or(text.len())
}
