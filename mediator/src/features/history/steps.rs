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
    /// With whether each is the first of its step.
    pieces: VecDeque<(P, bool)>,
    steps: usize,
    /// How many commits the step that was begun last has had.
    commits: usize,
}

impl<P: Partial> List<P> {
    /// An `add` must follow.
    #[inline]
    fn begin(&mut self, limit: usize) {
        if self.steps < limit {
            self.steps += 1;
        } else {
            while self.pieces.pop_front().is_some()
                && matches!(self.pieces.front(), Some((_, false)))
            {}
        }
        self.commits = 0;
    }

    #[inline]
    fn add(&mut self, inverse: P) {
        self.pieces.push_back((inverse, self.commits == 0));
        self.commits += 1;
        if self.commits % FAN_IN == 0 {
            self.compact(self.commits);
        }
    }

    #[inline(never)]
    fn compact(&mut self, mut count: usize) {
        while count % FAN_IN == 0 {
            let start = self.pieces.len() - FAN_IN;
            let is_first = self.pieces[start].1;
            let merged = undoing(self.pieces.drain(start..).map(|(piece, _)| piece));
            self.pieces.push_back((merged, is_first));
            count /= FAN_IN;
        }
    }

    fn start_of_last(&self) -> Option<usize> {
        self.pieces.iter().rposition(|&(_, is_first)| is_first)
    }

    fn pop(&mut self) {
        if let Some(start) = self.start_of_last() {
            self.steps -= 1;
            self.pieces.truncate(start);
        }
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
        self.lists[direction as usize].steps > 0
    }

    /// A copy of the changes that take the next step.
    pub(super) fn peek(&self, direction: Direction) -> Option<P>
    where
        P: Clone,
    {
        let list = &self.lists[direction as usize];
        Some(undoing(list.pieces.range(list.start_of_last()?..).map(|(piece, _)| piece.clone())))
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
                if redo.steps > 0 {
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
