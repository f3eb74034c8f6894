//! The lists of steps to undo and to redo.

use std::collections::{BTreeMap, VecDeque};

use crate::model::context::Partial;

/// How many pieces of one size are merged into one of the next.
const FAN_IN: usize = 32;

/// Steps, oldest first. Each is a run of pieces: the inverses of its commits.
///
/// Merging each inverse into its step at once would copy a long run again for every keystroke, and
/// never merging would keep every value in between.
#[derive(Default)]
struct List<P> {
    /// The first of a step has that step's number, and the others 0.
    pieces: VecDeque<(P, u64)>,
    steps: usize,
    last_number: u64,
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
            while self.pieces.pop_front().is_some() && matches!(self.pieces.front(), Some((_, 0))) {
            }
        }
        (self.commits, self.last_number) = (0, self.last_number + 1);
    }

    #[inline]
    fn add(&mut self, inverse: P) {
        self.pieces.push_back((inverse, if self.commits == 0 { self.last_number } else { 0 }));
        self.commits += 1;
        if self.commits % FAN_IN == 0 {
            self.compact(self.commits);
        }
    }

    #[inline(never)]
    fn compact(&mut self, mut count: usize) {
        while count % FAN_IN == 0 {
            let start = self.pieces.len() - FAN_IN;
            let number = self.pieces[start].1;
            let merged = undoing(self.pieces.drain(start..).map(|(piece, _)| piece));
            self.pieces.push_back((merged, number));
            count /= FAN_IN;
        }
    }

    fn start_of_last(&self) -> Option<usize> {
        self.pieces.iter().rposition(|&(_, number)| number != 0)
    }

    /// Makes the steps after this one a part of it.
    fn reopen(&mut self, step: u64) {
        for (_, number) in self.pieces.iter_mut().rev().filter(|(_, number)| *number != 0) {
            if *number <= step || self.steps == 1 {
                break;
            }
            (*number, self.steps) = (0, self.steps - 1);
        }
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

/// The step that the last commit went to.
#[derive(Clone, Copy)]
struct Open {
    cause: usize,
    list: Direction,
    /// An undo or a redo began it.
    has_travelled: bool,
}

pub(super) struct Steps<P> {
    /// By direction.
    lists: [List<P>; 2],
    open: Option<Open>,
    /// Causes that another has cut in on in the queue, each with its step. Those steps are all of
    /// the same sort as the open one.
    overtaken: BTreeMap<usize, u64>,
    /// The backlog that `overtaken` is about.
    backlog: usize,
    /// The kind whose run the last step is.
    run: Option<usize>,
    pub(super) limit: usize,
}

impl<P: Partial> Steps<P> {
    pub(super) fn new(limit: usize) -> Self {
        let (lists, overtaken) = Default::default();
        Self { lists, open: None, overtaken, backlog: 0, run: None, limit }
    }

    pub(super) fn has(&self, direction: Direction) -> bool {
        self.lists[direction as usize].steps > 0
    }

    /// A copy of the changes that take the next step. Steps that add up to nothing are dropped, as
    /// no commit would ever take them.
    pub(super) fn peek(&mut self, direction: Direction) -> Option<P>
    where
        P: Clone,
    {
        let list = &mut self.lists[direction as usize];
        loop {
            let pieces = list.pieces.range(list.start_of_last()?..);
            let step = undoing(pieces.map(|(piece, _)| piece.clone()));
            if !step.is_empty() {
                return Some(step);
            }
            list.pop();
            (self.open, self.run) = (None, None);
            self.overtaken.clear();
        }
    }

    /// Has a queued commit continue the step of its cause, if that has had one.
    fn resume(&mut self, cause: usize, backlog: usize) {
        if std::mem::replace(&mut self.backlog, backlog) != backlog {
            self.overtaken.clear();
        }
        let Some(open) = self.open.as_mut().filter(|open| open.cause != cause) else { return };
        let list = &mut self.lists[open.list as usize];
        self.overtaken.entry(open.cause).or_insert(list.last_number);
        if let Some(&step) = self.overtaken.get(&cause) {
            open.cause = cause;
            // Commits are undone in their order, so those in between must go with it. Each undo
            // stays a step, to be redone by itself.
            if !open.has_travelled {
                list.reopen(step);
            }
        }
    }

    /// Takes the inverse of a commit. Commits with one `cause` are one step. A queued one
    /// comes with the number of its backlog.
    #[inline]
    pub(super) fn note(&mut self, inverse: P, cause: usize, part: Part, backlog: Option<usize>) {
        if inverse.is_empty() || self.limit == 0 {
            return;
        }
        if let Some(backlog) = backlog {
            self.resume(cause, backlog);
        }
        let [undo, redo] = &mut self.lists;
        let (list, has_travelled) = match (part, self.open) {
            (Part::Travels(direction), _) => {
                let (from, to, list) = match direction {
                    Direction::Undo => (undo, redo, Direction::Redo),
                    Direction::Redo => (redo, undo, Direction::Undo),
                };
                from.pop();
                to.begin(self.limit);
                self.run = None;
                (list, true)
            }
            (_, Some(open)) if open.cause == cause => (open.list, open.has_travelled),
            (Part::Coalesces(kind), _) if self.run == Some(kind) => (Direction::Undo, false),
            _ => {
                if redo.steps > 0 {
                    *redo = List::default();
                }
                undo.begin(self.limit);
                self.run = if let Part::Coalesces(kind) = part { Some(kind) } else { None };
                (Direction::Undo, false)
            }
        };
        let last = self.open.replace(Open { cause, list, has_travelled });
        if last.is_some_and(|last| (last.list, last.has_travelled) != (list, has_travelled)) {
            self.overtaken.clear();
        }
        self.lists[list as usize].add(inverse);
    }
}
