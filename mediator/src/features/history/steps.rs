//! The lists of steps to undo and to redo.

use std::collections::VecDeque;

use crate::model::context::Partial;

/// How many pieces of one size are merged into one of the next.
const FAN_IN: usize = 32;

/// Steps, oldest first. Each is a run of pieces: the inverses of its commits.
///
/// Merging each inverse into its step at once would copy a long run again for every keystroke, and
/// never merging would keep every value in between.
#[derive(Default)]
struct List<P> {
    pieces: VecDeque<P>,
    /// How many pieces each step has.
    lengths: VecDeque<usize>,
    /// How many commits the step that was begun last has had.
    commits: usize,
}

impl<P: Partial> List<P> {
    #[inline]
    fn begin(&mut self, limit: usize) {
        if self.lengths.len() >= limit {
            for _ in 0..self.lengths.pop_front().unwrap_or(0) {
                self.pieces.pop_front();
            }
        }
        self.lengths.push_back(0);
        self.commits = 0;
    }

    #[inline]
    fn add(&mut self, inverse: P) {
        let Some(length) = self.lengths.back_mut() else { return };
        self.pieces.push_back(inverse);
        (*length, self.commits) = (*length + 1, self.commits + 1);
        let mut count = self.commits;
        while count % FAN_IN == 0 {
            let merged = undoing(self.pieces.drain(self.pieces.len() - FAN_IN..));
            self.pieces.push_back(merged);
            (*length, count) = (*length - (FAN_IN - 1), count / FAN_IN);
        }
    }

    fn pop(&mut self) {
        self.pieces.truncate(self.pieces.len() - self.lengths.pop_back().unwrap_or(0));
    }
}

/// The newest commit is undone first.
fn undoing<P: Partial>(inverses: impl DoubleEndedIterator<Item = P>) -> P {
    let merge = |mut whole: P, earlier: P| {
        whole.merge(earlier);
        whole
    };
    inverses.rev().reduce(merge).unwrap_or_default()
}

#[derive(Clone, Copy, PartialEq)]
#[doc(hidden)]
pub enum Direction {
    Undo,
    Redo,
}

/// What an event is to the history.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Part {
    Plain,
    /// The index of a kind whose runs are one step.
    Coalesces(usize),
    Travels(Direction),
}

pub(super) struct Steps<P> {
    /// By direction.
    lists: [List<P>; 2],
    /// The cause of the last step, and the list that it went to.
    open: Option<(usize, Direction)>,
    /// The kind whose run the last step is.
    run: Option<usize>,
    pub(super) limit: usize,
}

impl<P: Partial> Steps<P> {
    pub(super) fn new(limit: usize) -> Self {
        Self { lists: Default::default(), open: None, run: None, limit }
    }

    pub(super) fn has(&self, direction: Direction) -> bool {
        !self.lists[direction as usize].lengths.is_empty()
    }

    /// A copy of the changes that take the next step.
    pub(super) fn peek(&self, direction: Direction) -> Option<P>
    where
        P: Clone,
    {
        let List { pieces, lengths, .. } = &self.lists[direction as usize];
        Some(undoing(pieces.range(pieces.len() - lengths.back()?..).cloned()))
    }

    /// Takes the inverse of a commit. Commits with one `cause` are one step.
    #[inline]
    pub(super) fn note(&mut self, inverse: P, cause: usize, part: Part) {
        let [undo, redo] = &mut self.lists;
        let list = match (part, self.open) {
            _ if inverse.is_empty() || self.limit == 0 => return,
            (Part::Travels(direction), _) => {
                let (from, to, list) = match direction {
                    Direction::Undo => (undo, redo, Direction::Redo),
                    Direction::Redo => (redo, undo, Direction::Undo),
                };
                from.pop();
                to.begin(self.limit);
                self.run = None;
                list
            }
            (_, Some((open, list))) if open == cause => list,
            (Part::Coalesces(kind), _) if self.run == Some(kind) => Direction::Undo,
            _ => {
                if !redo.lengths.is_empty() {
                    *redo = List::default();
                }
                undo.begin(self.limit);
                self.run = if let Part::Coalesces(kind) = part { Some(kind) } else { None };
                Direction::Undo
            }
        };
        self.open = Some((cause, list));
        self.lists[list as usize].add(inverse);
    }
}
