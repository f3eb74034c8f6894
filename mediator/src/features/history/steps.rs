//! One list of steps, to undo or to redo.

use std::collections::VecDeque;

use crate::model::context::Partial;

/// How many pieces of one size are merged into one of the next.
const FAN_IN: usize = 32;

/// Steps, with the one to take next on top. Each is a run of pieces: the inverses of its commits.
///
/// Merging each inverse into its step at once would copy a long run again for every keystroke, and
/// never merging would keep every value in between.
#[derive(Default)]
pub(super) struct Steps<P> {
    pieces: VecDeque<P>,
    steps: VecDeque<Step>,
    last_number: u64,
}

pub(super) struct Step {
    /// Higher steps have higher numbers, and none has 0.
    pub(super) number: u64,
    /// The index of the kind of its first event.
    pub(super) kind: usize,
    /// About how many times it repeats the edits of rewritten steps.
    pub(super) repeats: usize,
    pieces: usize,
    commits: usize,
}

impl<P: Partial> Steps<P> {
    pub(super) fn top(&self) -> Option<&Step> {
        self.steps.back()
    }

    pub(super) fn top_mut(&mut self) -> Option<&mut Step> {
        self.steps.back_mut()
    }

    #[inline]
    pub(super) fn begin(&mut self, kind: usize, repeats: usize) {
        self.last_number += 1;
        let number = self.last_number;
        self.steps.push_back(Step { number, kind, repeats, pieces: 0, commits: 0 });
    }

    /// Puts `changes` at the front of the top step, if there is one.
    #[inline]
    pub(super) fn add(&mut self, changes: P) {
        let Some(step) = self.steps.back_mut().filter(|_| !changes.is_empty()) else { return };
        self.pieces.push_back(changes);
        step.pieces += 1;
        step.commits += 1;
        let mut count = step.commits;
        while count % FAN_IN == 0 {
            let merged = newest_first(self.pieces.drain(self.pieces.len() - FAN_IN..));
            self.pieces.push_back(merged);
            step.pieces -= FAN_IN - 1;
            count /= FAN_IN;
        }
    }

    /// A copy of the top step's changes.
    pub(super) fn peek(&self) -> Option<P>
    where
        P: Clone,
    {
        let start = self.pieces.len() - self.top()?.pieces;
        Some(newest_first(self.pieces.range(start..).cloned()))
    }

    pub(super) fn pop(&mut self) -> Option<(Step, P)> {
        let step = self.steps.pop_back()?;
        let changes = newest_first(self.pieces.drain(self.pieces.len() - step.pieces..));
        Some((step, changes))
    }

    /// Makes the steps above this one a part of it, and counts them. `None` if it was dropped.
    #[inline]
    pub(super) fn merge_down_to(&mut self, number: u64) -> Option<usize> {
        let kept = self.steps.partition_point(|step| step.number <= number);
        let (position, count) = (kept.checked_sub(1)?, self.steps.len() - kept);
        let pieces: usize = self.steps.drain(kept..).map(|step| step.pieces).sum();
        self.steps[position].pieces += pieces;
        Some(count)
    }

    /// Later steps go on counting, so that none is mistaken for one of these.
    pub(super) fn take_all(&mut self) -> Self {
        std::mem::replace(self, Self { last_number: self.last_number, ..Self::default() })
    }

    /// Drops all but the top `count` steps.
    #[inline]
    pub(super) fn keep(&mut self, count: usize) {
        while self.steps.len() > count {
            let pieces = self.steps.pop_front().map_or(0, |step| step.pieces);
            (0..pieces).for_each(|_| drop(self.pieces.pop_front()));
        }
    }

    /// Drops the highest step that has such a piece, and all below it.
    pub(super) fn drop_from(&mut self, is_stale: impl Fn(&P) -> bool) {
        let mut pieces = self.pieces.iter().rev();
        let mut steps = self.steps.iter().rev();
        if let Some(above) = steps.position(|step| pieces.by_ref().take(step.pieces).any(&is_stale))
        {
            self.keep(above);
        }
    }
}

fn newest_first<P: Partial>(pieces: impl DoubleEndedIterator<Item = P>) -> P {
    let merge = |mut whole: P, earlier: P| {
        whole.merge(earlier);
        whole
    };
    pieces.rev().reduce(merge).unwrap_or_default()
}
