//! The lists of steps to undo and to redo.

use std::collections::VecDeque;

use crate::model::context::Partial;

/// How many pieces of one size are merged into one of the next.
const FAN_IN: usize = 32;

/// The inverses of one step's commits, oldest first.
///
/// Merging each into the whole at once would copy a long run again for every keystroke, and never
/// merging would keep every value in between.
struct Step<P> {
    pieces: Vec<P>,
    commits: usize,
}

impl<P: Partial> Step<P> {
    fn add(&mut self, inverse: P) {
        self.pieces.push(inverse);
        self.commits += 1;
        let mut count = self.commits;
        while count % FAN_IN == 0 {
            let merged = undoing(self.pieces.drain(self.pieces.len() - FAN_IN..));
            self.pieces.push(merged);
            count /= FAN_IN;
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
    lists: [VecDeque<Step<P>>; 2],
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
        !self.lists[direction as usize].is_empty()
    }

    /// A copy of the changes that take the next step.
    pub(super) fn peek(&self, direction: Direction) -> Option<P>
    where
        P: Clone,
    {
        Some(undoing(self.lists[direction as usize].back()?.pieces.iter().cloned()))
    }

    /// Takes the inverse of a commit. Commits with one `cause` are one step.
    pub(super) fn note(&mut self, inverse: P, cause: usize, part: Part) {
        let list = match (part, self.open) {
            _ if inverse.is_empty() => return,
            (Part::Travels(direction), _) => {
                self.lists[direction as usize].pop_back();
                self.run = None;
                self.begin(if direction == Direction::Undo {
                    Direction::Redo
                } else {
                    Direction::Undo
                })
            }
            (_, Some((open, list))) if open == cause => list,
            (Part::Coalesces(kind), _) if self.run == Some(kind) => Direction::Undo,
            _ => {
                self.lists[Direction::Redo as usize].clear();
                self.run = if let Part::Coalesces(kind) = part { Some(kind) } else { None };
                self.begin(Direction::Undo)
            }
        };
        self.open = Some((cause, list));
        if let Some(step) = self.lists[list as usize].back_mut() {
            step.add(inverse);
        }
    }

    fn begin(&mut self, direction: Direction) -> Direction {
        let list = &mut self.lists[direction as usize];
        let oldest = if list.len() < self.limit { None } else { list.pop_front() };
        let mut pieces = oldest.map(|step| step.pieces).unwrap_or_default();
        pieces.clear();
        if self.limit > 0 {
            list.push_back(Step { pieces, commits: 0 });
        }
        direction
    }
}
