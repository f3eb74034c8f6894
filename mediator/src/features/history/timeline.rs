//! Which commits make a step, and how the steps stay true. Nothing here knows the dispatcher.
//!
//! The top step of each list is always made for the current state. So every commit either begins a
//! step, goes at the front of the top ones, or drops the steps that it could spoil.

use foldhash::HashMap;

use super::steps::Steps;
use crate::model::context::{MediatorContext, Partial};

/// A middleware that rewrites every undo can double the next step each time. The steps are dropped
/// before that fills the memory.
const MAX_REPEATS: usize = 1024;

#[derive(Clone, Copy, PartialEq)]
#[doc(hidden)]
pub enum Direction {
    Undo,
    Redo,
}

/// Equal for a send and all that its callbacks queue. An undo or a redo starts a chain of its own.
pub(super) type ChainId = usize;

/// A send that was written, or a whole transaction.
pub struct Commit<P> {
    /// The index of its first event's kind.
    pub(super) kind: usize,
    /// It is a single send of a `coalesce` variant.
    pub(super) coalesces: bool,
    pub(super) chain: ChainId,
    pub(super) is_queued: bool,
    pub(super) source: Source<P>,
}

pub(super) enum Source<P> {
    Local,
    Elsewhere,
    /// An undo or a redo, with its changes as the middlewares left them.
    Travel(Direction, P),
}

/// What becomes of a chain's commits.
#[derive(Clone, Copy)]
enum Chain {
    /// They are one step, which has a number once there is something to undo.
    Step { kind: usize, coalesces: bool, number: Option<u64> },
    /// They go with the undo or redo that queued them.
    Travel,
    /// They cannot be undone: the chain was decided elsewhere, or has cleared the history.
    Unrecorded,
}

pub(super) struct Timeline<P> {
    undo: Steps<P>,
    redo: Steps<P>,
    pub(super) limit: usize,
    /// The chains that may still have sends in the queue.
    chains: HashMap<ChainId, Chain>,
    /// The `coalesce` kind whose run the top step is.
    run: Option<usize>,
    /// How many undos lead to the saved place. Redos count as negative.
    saved: Option<isize>,
    /// The chain that marked that place.
    saved_by: Option<ChainId>,
}

impl<P: Partial> Timeline<P> {
    pub(super) fn new(limit: usize) -> Self {
        let (undo, redo, chains) = Default::default();
        Self { undo, redo, limit, chains, run: None, saved: Some(0), saved_by: None }
    }

    pub(super) fn next_kind(&self, direction: Direction) -> Option<usize> {
        let steps = if direction == Direction::Undo { &self.undo } else { &self.redo };
        steps.top().map(|step| step.kind)
    }

    pub(super) fn is_saved(&self) -> bool {
        self.saved == Some(0)
    }

    pub(super) fn mark_saved(&mut self, running: Option<ChainId>) {
        (self.saved, self.saved_by, self.run) = (Some(0), running, None);
    }

    /// Forgets every step, and makes none of the running chain. Returns the steps, to be dropped.
    pub(super) fn clear(&mut self, running: Option<ChainId>) -> [Steps<P>; 2] {
        self.chains.extend(running.map(|chain| (chain, Chain::Unrecorded)));
        self.saved = self.saved.filter(|&undos| undos == 0);
        self.run = None;
        [self.undo.take_all(), self.redo.take_all()]
    }

    /// For a context that has changed in an unknown way. Returns the old timeline, to be dropped.
    pub(super) fn reset(&mut self) -> Self {
        std::mem::replace(self, Self { saved: None, ..Self::new(self.limit) })
    }

    /// The queue has been worked off, so no chain goes on but the running one.
    #[inline]
    pub(super) fn settle(&mut self, running: Option<ChainId>) {
        const USUAL_CHAINS: usize = 16;
        self.chains.retain(|&chain, _| Some(chain) == running);
        self.chains.shrink_to(USUAL_CHAINS);
        self.saved_by = self.saved_by.filter(|&chain| Some(chain) == running);
        self.undo.keep(self.limit);
    }

    /// The list that a travel takes its step from, and the other.
    fn lists(&mut self, direction: Direction) -> [&mut Steps<P>; 2] {
        match direction {
            Direction::Undo => [&mut self.undo, &mut self.redo],
            Direction::Redo => [&mut self.redo, &mut self.undo],
        }
    }

    /// No later commit joins a step that exists now.
    fn close_steps(&mut self) {
        self.run = None;
        for chain in self.chains.values_mut() {
            if let Chain::Step { number, .. } = chain {
                *number = None;
            }
        }
    }
}

impl<P: Partial + Clone> Timeline<P> {
    /// A copy of the changes that take the next step. Steps that add up to nothing are passed over.
    pub(super) fn peek(&mut self, direction: Direction) -> Option<P> {
        self.undo.keep(self.limit);
        loop {
            let [steps, _] = self.lists(direction);
            let changes = steps.peek()?;
            if !changes.is_empty() {
                return Some(changes);
            }
            steps.pop();
            self.close_steps();
            self.saved = self.saved.map(|undos| match direction {
                Direction::Undo if undos > 0 => undos - 1,
                Direction::Redo if undos < 0 => undos + 1,
                _ => undos,
            });
        }
    }

    /// Takes every commit, even an empty one. `inverse` is made for `context`.
    #[inline]
    pub(super) fn written<C: MediatorContext<Partial = P>>(
        &mut self,
        commit: Commit<P>,
        context: &C,
        mut inverse: P,
    ) {
        let Commit { kind, coalesces, chain: id, is_queued, source } = commit;
        let known = self.chains.get(&id).copied();
        let mut chain = match source {
            Source::Travel(direction, written) => {
                let chain = self.travel::<C>(direction, written, inverse, id);
                self.chains.insert(id, chain);
                return;
            }
            Source::Elsewhere => Chain::Unrecorded,
            Source::Local => known.unwrap_or(Chain::Step { kind, coalesces, number: None }),
        };
        if !matches!(chain, Chain::Step { kind, coalesces: true, .. } if self.run == Some(kind)) {
            self.run = None;
        }
        C::__keep_undoable(&mut inverse);
        // A watcher that computes a total again must not turn a send that did nothing into a step.
        let is_follow_up = is_queued && known.is_some();
        let fields = C::__affected_by(context, &inverse, is_follow_up);
        if fields != C::Changed::default() && !self.record(&mut chain, inverse) {
            self.drop_spoiled_steps::<C>(fields, id);
        }
        self.chains.insert(id, chain);
        // Until the queue is worked off, queued steps may yet turn out to be one.
        if !is_queued || self.limit == 0 {
            self.undo.keep(self.limit);
        }
    }

    /// Returns `false` if the commit can be part of no step.
    #[inline]
    fn record(&mut self, chain: &mut Chain, inverse: P) -> bool {
        let (kind, coalesces, number) = match chain {
            Chain::Step { kind, coalesces, number } => (*kind, *coalesces, number),
            Chain::Unrecorded => return false,
            Chain::Travel => {
                self.redo.add(inverse.clone());
                self.undo.add(inverse);
                return true;
            }
        };
        let top = self.undo.top().map(|step| step.number);
        match number.or(top.filter(|_| self.run.is_some())) {
            // Commits are undone in their order, so the steps that came in between must go with it.
            Some(number) => match self.undo.merge_down_to(number) {
                Some(merged) => {
                    let undos = self.saved.map(|undos| undos - merged as isize);
                    self.saved = undos.filter(|&undos| undos > 0);
                }
                None => return false,
            },
            None => {
                self.saved = self.saved.filter(|&undos| undos >= 0).map(|undos| undos + 1);
                self.run = coalesces.then_some(kind);
                self.redo.keep(0);
                self.undo.begin(kind, 0);
            }
        }
        *number = self.undo.top().map(|step| step.number);
        self.undo.add(inverse);
        true
    }

    /// For a commit that will never be undone.
    fn drop_spoiled_steps<C: MediatorContext<Partial = P>>(
        &mut self,
        fields: C::Changed,
        id: ChainId,
    ) {
        if self.saved_by != Some(id) || self.saved != Some(0) {
            self.saved = None;
        }
        let is_spoiled = |piece: &P| {
            any_field::<C>(C::__changed_by(piece), fields, |ours, theirs| ours && theirs)
        };
        self.undo.drop_from(is_spoiled);
        self.redo.drop_from(is_spoiled);
    }

    /// Moves the step that an undo or a redo has taken to the other list.
    fn travel<C: MediatorContext<Partial = P>>(
        &mut self,
        direction: Direction,
        mut written: P,
        mut inverse: P,
        id: ChainId,
    ) -> Chain {
        self.close_steps();
        // This is compared edit by edit, so it must keep its `no_undo` parts for now.
        let mut extra = inverse.clone();
        C::__keep_undoable(&mut inverse);
        let mut undoable = written.clone();
        C::__keep_undoable(&mut undoable);
        if undoable.is_empty() {
            return Chain::Travel;
        }
        let [from, to] = self.lists(direction);
        let Some((step, mut missing)) = from.pop() else {
            // A middleware has cleared the history.
            self.drop_spoiled_steps::<C>(C::__changed_by(&inverse), id);
            return Chain::Unrecorded;
        };
        to.begin(step.kind, step.repeats);
        to.add(inverse);

        // The next step first takes back what the middlewares added, and writes what they removed.
        C::__prepare_changes(&mut missing);
        let is_repeated = C::__drop_common(&mut missing, &mut written, &mut extra);
        C::__keep_undoable(&mut missing);
        C::__keep_undoable(&mut extra);
        let (left_out, added) = (C::__changed_by(&missing), C::__changed_by(&extra));
        let is_incomplete =
            is_repeated || any_field::<C>(left_out, added, |missing, extra| missing && !extra);
        from.add(missing);
        from.add(extra);
        if let Some(next) = from.top_mut().filter(|_| is_repeated) {
            next.repeats += 2 * (step.repeats + 1);
            if next.repeats > MAX_REPEATS {
                from.keep(0);
            }
        }
        let undos = if direction == Direction::Undo { 1 } else { -1 };
        let saved = self.saved.map(|saved| saved - undos);
        self.saved = saved.filter(|&saved| saved != 0 || !is_incomplete);
        Chain::Travel
    }
}

/// Whether `test` holds for any top-level field, given its two flags.
fn any_field<C: MediatorContext>(
    one: C::Changed,
    other: C::Changed,
    test: fn(bool, bool) -> bool,
) -> bool {
    let (one, other) = (C::__flags(&one), C::__flags(&other));
    one.as_ref().iter().zip(other.as_ref()).any(|(&one, &other)| test(one, other))
}
