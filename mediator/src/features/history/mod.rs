//! Undo and redo.

mod hints;
mod steps;
mod timeline;

use std::mem;

use timeline::{Commit, Direction, Source, Timeline};

use crate::core::{Builder, Callback, Definition, InspectorFn, KindOf, Mediator, Moment};
use crate::core::{Committed, Identity};
use crate::core::{Observation, Outcome, PartialOf, Rules, SubscriptionSpec, Via, Wiring};
use crate::model::context::{MediatorContext, Partial};
use crate::model::error::SendError;
use crate::model::event::{Event, EventKind};
use crate::threading::{Closure, Lock, MaybeSend, Threading, Word};
use crate::threading::{catch, downcast, holder, resume_panic};

/// What generated code calls.
pub(crate) mod support {
    pub use super::timeline::Direction;
    pub use super::{Undoable, keep_history};
}

const DEFAULT_LIMIT: usize = 100;

holder!(Stored<T, P> = History<T, P>);

pub(crate) struct History<T: Threading, P> {
    state: T::Lock<State<P>>,
    /// For each direction, the next step's kind plus one, or 0. Asking takes no lock.
    next_kinds: [T::Word; 2],
    is_unsaved: T::Word,
}

struct State<P> {
    timeline: Timeline<P>,
    /// The final changes of the undo or redo that is about to be written.
    writing: P,
    /// The kinds and inverses of a transaction's sends so far.
    earlier: Vec<(usize, P)>,
    backlog: usize,
}

type HistoryOf<M> = History<<M as Definition>::Threading, PartialOf<M>>;

impl<T: Threading, P: Partial> History<T, P> {
    #[inline]
    fn edit<R>(&self, edit: impl FnOnce(&mut State<P>) -> R) -> R {
        let mut state = self.state.lock();
        let result = edit(&mut state);
        for direction in [Direction::Undo, Direction::Redo] {
            let kind = state.timeline.next_kind(direction);
            self.next_kinds[direction as usize].set(kind.map_or(0, |kind| kind + 1));
        }
        self.is_unsaved.set(usize::from(!state.timeline.is_saved()));
        result
    }

    fn reset(&self) {
        drop(self.edit(|state| (state.timeline.reset(), mem::take(&mut state.earlier))));
    }
}

impl<M: Definition> Mediator<M> {
    /// Whether the `#[event(undo)]` variant has a step to take back.
    ///
    /// In a callback, write `cx.mediator().can_undo()`.
    pub fn can_undo(&self) -> bool {
        self.undo_kind().is_some()
    }

    /// Whether the `#[event(redo)]` variant has a step to make again.
    pub fn can_redo(&self) -> bool {
        self.redo_kind().is_some()
    }

    /// The kind of the first event of the step that an undo would take back, for a menu.
    pub fn undo_kind(&self) -> Option<<M::Event as Event>::Kind> {
        self.next_kind(Direction::Undo)
    }

    /// The kind of the first event of the step that a redo would make again.
    pub fn redo_kind(&self) -> Option<<M::Event as Event>::Kind> {
        self.next_kind(Direction::Redo)
    }

    /// Forgets every step. In a callback or a transaction, that includes the running step, with
    /// the sends that it queues.
    pub fn clear_history(&self) {
        let running = self.running_cascade();
        if let Some(history) = self.history() {
            drop(history.edit(|state| state.timeline.clear(running)));
            self.refresh_watches();
        }
    }

    /// Notes this place in the history as the one that is saved. It ends a `coalesce` run.
    pub fn mark_saved(&self) {
        let running = self.running_cascade();
        if let Some(history) = self.history() {
            history.edit(|state| state.timeline.mark_saved(running));
            self.refresh_watches();
        }
    }

    /// Whether the history is at the place that [`mark_saved`](Self::mark_saved) noted, or else at
    /// the one where the mediator was built. Always `false` without an `#[event(undo)]` variant.
    pub fn is_saved(&self) -> bool {
        self.history().is_some_and(|history| history.is_unsaved.get() == 0)
    }

    fn history(&self) -> Option<&HistoryOf<M>> {
        self.slots().get()
    }

    fn next_kind(&self, direction: Direction) -> Option<KindOf<M>> {
        let kind = self.history()?.next_kinds[direction as usize].get().checked_sub(1)?;
        Some(KindOf::<M>::ALL[kind])
    }
}

impl<M: Definition> Builder<M> {
    /// How many steps an enum with an `#[event(undo)]` variant can take back. The default is 100.
    pub fn history_limit(self, steps: usize) -> Self {
        if let Some(history) = self.slots().get::<HistoryOf<M>>() {
            history.state.lock().timeline.limit = steps;
        }
        self
    }
}

/// A context that can have a history, on a mediator of the mode `T`.
#[diagnostic::on_unimplemented(
    message = "`undo` needs a context whose changes can be cloned, which `{Self}` is not",
    label = "keeps copies of old values",
    note = "make each field's type `Clone`, with the items of `nested` ones and the `Change` of each `Nested` type of your own"
)]
#[doc(hidden)]
pub trait Undoable<T: Threading>: MediatorContext<Partial: 'static> {
    fn share() -> T::AnyPtr;
    fn observe(history: &T::AnyPtr, send: Seen<'_, Self>, observation: &Observation<'_>);
    fn peek(history: &T::AnyPtr, direction: Direction) -> Option<Self::Partial>;
}

/// A send that is being written, apart from its event's type.
pub struct Seen<'a, C: MediatorContext> {
    kind: usize,
    coalesces: bool,
    travel: Option<Direction>,
    context: &'a C,
    changes: &'a mut C::Partial,
}

#[diagnostic::do_not_recommend]
impl<T: Threading, C, P> Undoable<T> for C
where
    C: MediatorContext<Partial = P>,
    P: Partial + Clone + MaybeSend<T>,
{
    fn share() -> T::AnyPtr {
        let (writing, earlier, backlog) = Default::default();
        let state = State { timeline: Timeline::new(DEFAULT_LIMIT), writing, earlier, backlog };
        P::share_holder::<Stored>(History {
            state: Lock::new(state),
            next_kinds: Default::default(),
            is_unsaved: Default::default(),
        })
    }

    #[inline]
    fn observe(history: &T::AnyPtr, send: Seen<'_, C>, observation: &Observation<'_>) {
        let history = || downcast::<History<T, P>, T>(history);
        match observation.moment {
            Moment::Writing if send.travel.is_some() => {
                let changes: P = send.changes.clone();
                history().state.lock().writing = changes;
            }
            Moment::Written(committed) => {
                let inverse: P =
                    if committed.may_take { mem::take(send.changes) } else { send.changes.clone() };
                history()
                    .edit(|state| state.written(&send, inverse, observation.identity, committed));
            }
            _ => {}
        }
    }

    fn peek(history: &T::AnyPtr, direction: Direction) -> Option<P> {
        downcast::<History<T, P>, T>(history).edit(|state| state.timeline.peek(direction))
    }
}

impl<P: Partial + Clone> State<P> {
    /// Tells the timeline of a commit, once its last send has been written.
    #[inline]
    fn written<C: MediatorContext<Partial = P>>(
        &mut self,
        send: &Seen<'_, C>,
        mut inverse: P,
        identity: &Identity,
        Committed { cascade: chain, is_queued, backlog, .. }: Committed,
    ) {
        if !identity.ends_commit {
            return self.earlier.push((send.kind, inverse));
        }
        let mut kind: usize = send.kind;
        for (earlier_kind, earlier) in mem::take(&mut self.earlier).into_iter().rev() {
            inverse.merge(earlier);
            kind = earlier_kind;
        }
        let source: Source<P> = match send.travel {
            _ if identity.is_applied => Source::Elsewhere,
            Some(direction) => Source::Travel(direction, mem::take(&mut self.writing)),
            None => Source::Local,
        };
        if mem::replace(&mut self.backlog, backlog) != backlog || !is_queued {
            self.timeline.settle(Some(chain));
        }
        let commit = Commit { kind, coalesces: send.coalesces, chain, is_queued, source };
        self.timeline.written(commit, send.context, inverse);
    }
}

/// Copies the next step. It is kept in a slot, so that only `keep_history` has bounds that can fail.
struct Peek<M: Definition>(fn(&Pointer<M>, Direction) -> Option<PartialOf<M>>);
type Pointer<M> = <<M as Definition>::Threading as Threading>::AnyPtr;

#[doc(hidden)]
pub fn keep_history<M, C>(
    builder: Builder<M>,
    direction: fn(&M::Event) -> Option<Direction>,
) -> Builder<M>
where
    M: Definition<Context = C>,
    C: Undoable<M::Threading> + 'static,
{
    builder.slots().pointer_or_insert::<Peek<M>>(|| M::Threading::share_plain(Peek::<M>(C::peek)));
    let history = builder.slots().pointer_or_insert::<HistoryOf<M>>(C::share).clone();
    let inspector = Closure::<InspectorFn<Via<M>>, M::Threading>::new(
        history,
        move |history, (scope, changes, observation)| {
            let reset = || downcast::<HistoryOf<M>, M::Threading>(history).reset();
            if let Moment::Ended { outcome: Outcome::Loaded, .. } = observation.moment {
                return reset();
            }
            let Some((event, changes)) = scope.event().zip(changes) else { return };
            let (kind, is_alone) = (event.kind().index(), !observation.identity.in_transaction);
            let coalesces: bool = is_alone && KindOf::<M>::TABLE[kind].coalesces;
            let travel: Option<Direction> = direction(event).filter(|_| is_alone);
            let send = Seen { kind, coalesces, travel, context: scope.context(), changes };
            // A `Clone` or a `Drop` that panics leaves a gap, past which no step is sure to be right.
            resume_panic(
                catch(|| C::observe(history, send, observation)).inspect_err(|_| reset()).err(),
            );
        },
    );
    builder.subscribe(SubscriptionSpec::unselective(), Callback::Inspector(inspector))
}

impl<M: Definition> Rules<'_, M> {
    /// The modifier of an `undo` or a `redo` variant.
    pub fn travel(&mut self, direction: Direction) -> Result<(), SendError> {
        let handle: &Mediator<M> = match self.scope {
            None => Err("a domain inside an app has no history of its own"),
            Some(_) if self.in_transaction => {
                Err("there is no undo or redo in a transaction, or on a replica")
            }
            Some(scope) => Ok(scope.handle),
        }
        .map_err(SendError::cancelled)?;
        let had_step: bool = handle.next_kind(direction).is_some();
        let step = self.next_step(handle, direction);
        if step.is_err() && had_step {
            handle.refresh_watches();
        }
        self.add(step?);
        // What was queued beside an undo is a new step; only what it queues itself goes with it.
        handle.branch_cascade();
        Ok(())
    }

    fn next_step(
        &self,
        handle: &Mediator<M>,
        direction: Direction,
    ) -> Result<PartialOf<M>, SendError> {
        let slots = handle.slots();
        let history = slots.pointer::<HistoryOf<M>>().zip(slots.get::<Peek<M>>());
        let Some(mut step) = history.and_then(|(history, peek)| peek.0(history, direction)) else {
            let is_undo: bool = direction == Direction::Undo;
            return Err(SendError::cancelled(if is_undo {
                "nothing to undo"
            } else {
                "nothing to redo"
            }));
        };
        if let Err(error) = self.context.check_changes(&mut step) {
            handle.history().into_iter().for_each(History::reset);
            return Err(SendError::invalid_edit(error));
        }
        M::Context::__preserve_no_undo(self.context, &mut step);
        Ok(step)
    }
}
