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
    pieces: VecDeque<P>,
    steps: VecDeque<Step>,
    last_number: u64,
    /// How many commits the step that was begun last has had.
    commits: usize,
}

struct Step {
    number: u64,
    pieces: usize,
}

impl<P: Partial> List<P> {
    /// An `add` must follow.
    #[inline]
    fn begin(&mut self) {
        (self.commits, self.last_number) = (0, self.last_number + 1);
        self.steps.push_back(Step { number: self.last_number, pieces: 0 });
    }

    #[inline]
    fn add(&mut self, inverse: P) {
        let Some(step) = self.steps.back_mut() else { return };
        self.pieces.push_back(inverse);
        (step.pieces, self.commits) = (step.pieces + 1, self.commits + 1);
        let mut count = self.commits;
        while count % FAN_IN == 0 {
            let merged = undoing(self.pieces.drain(self.pieces.len() - FAN_IN..));
            self.pieces.push_back(merged);
            (step.pieces, count) = (step.pieces - (FAN_IN - 1), count / FAN_IN);
        }
    }

    /// Forgets the oldest steps.
    #[inline]
    fn trim(&mut self, limit: usize) {
        while self.steps.len() > limit {
            let pieces = self.steps.pop_front().map_or(0, |step| step.pieces);
            (0..pieces).for_each(|_| drop(self.pieces.pop_front()));
        }
    }

    fn start_of_last(&self) -> Option<usize> {
        Some(self.pieces.len() - self.steps.back()?.pieces)
    }

    /// Makes the steps after this one a part of it.
    fn reopen(&mut self, number: u64) {
        let kept = self.steps.partition_point(|step| step.number <= number).max(1);
        let pieces: usize = self.steps.drain(kept..).map(|step| step.pieces).sum();
        self.steps[kept - 1].pieces += pieces;
    }

    fn pop(&mut self) {
        if let Some(start) = self.start_of_last() {
            self.steps.pop_back();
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
        !self.lists[direction as usize].steps.is_empty()
    }

    /// A copy of the changes that take the next step. Steps that add up to nothing are dropped, as
    /// no commit would ever take them.
    pub(super) fn peek(&mut self, direction: Direction) -> Option<P>
    where
        P: Clone,
    {
        let list = &mut self.lists[direction as usize];
        list.trim(self.limit);
        loop {
            let step = undoing(list.pieces.range(list.start_of_last()?..).cloned());
            if !step.is_empty() {
                return Some(step);
            }
            list.pop();
            (self.open, self.run) = (None, None);
            self.overtaken.clear();
        }
    }

    /// Has a queued commit continue the step of its cause, if that has had one.
    fn resume(&mut self, cause: usize, part: Part, backlog: usize) {
        if std::mem::replace(&mut self.backlog, backlog) != backlog {
            self.overtaken.clear();
            self.lists.iter_mut().for_each(|list| list.trim(self.limit));
        }
        let Some(open) = self.open.as_mut().filter(|open| open.cause != cause) else { return };
        let list = &mut self.lists[open.list as usize];
        self.overtaken.entry(open.cause).or_insert(list.last_number);
        if let Some(&step) = self.overtaken.get(&cause) {
            open.cause = cause;
            // Commits are undone in their order, so those in between must go with it. Each undo
            // stays a step, to be redone by itself, and has taken just the step that it was shown.
            if !open.has_travelled && !matches!(part, Part::Travels(_)) {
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
            self.resume(cause, part, backlog);
        }
        let [undo, redo] = &mut self.lists;
        let (list, has_travelled) = match (part, self.open) {
            (Part::Travels(direction), _) => {
                let (from, to, list) = match direction {
                    Direction::Undo => (undo, redo, Direction::Redo),
                    Direction::Redo => (redo, undo, Direction::Undo),
                };
                from.pop();
                to.begin();
                self.run = None;
                (list, true)
            }
            (_, Some(open)) if open.cause == cause => (open.list, open.has_travelled),
            (Part::Coalesces(kind), _) if self.run == Some(kind) => (Direction::Undo, false),
            _ => {
                if !redo.steps.is_empty() {
                    *redo = List::default();
                }
                undo.begin();
                self.run = if let Part::Coalesces(kind) = part { Some(kind) } else { None };
                (Direction::Undo, false)
            }
        };
        let last = self.open.replace(Open { cause, list, has_travelled });
        if last.is_some_and(|last| last.has_travelled != has_travelled) {
            self.overtaken.clear();
        }
        self.lists[list as usize].add(inverse);
        // Until their backlog is over, queued steps may yet turn out to be one.
        if backlog.is_none() {
            self.lists[list as usize].trim(self.limit);
        }
    }
}
