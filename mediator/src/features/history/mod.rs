//! Undo and redo.

mod hints;
mod steps;
mod timeline;

use std::mem;

use timeline::{Commit, Direction, Source, Timeline};

use crate::core::{Action, Builder, Definition, Hook, KindOf, Mediator, PartialOf};
use crate::core::{Role, Rules, Terms, Wiring};
use crate::model::context::{MediatorContext, Partial};
use crate::model::error::{Cause, SendError};
use crate::model::event::{Event, EventKind};
use crate::model::selector::Selection;
use crate::threading::{
    Callback, Lock, MaybeSend, Threading, Word, attempt, holder, known, pass_on,
};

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
        drop(self.edit(|state| state.timeline.reset()));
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
        let running = self.running_chain();
        if let Some(history) = self.history() {
            drop(history.edit(|state| state.timeline.clear(running)));
        }
    }

    /// Notes this place in the history as the one that is saved. It ends a `coalesce` run.
    pub fn mark_saved(&self) {
        let running = self.running_chain();
        if let Some(history) = self.history() {
            history.edit(|state| state.timeline.mark_saved(running));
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
    fn copy(changes: &Self::Partial) -> Self::Partial;
    fn share() -> T::AnyPtr;
    fn written(
        history: &T::AnyPtr,
        notes: (Commit<Self::Partial>, usize),
        context: &Self,
        inverse: Self::Partial,
    );
    fn peek(history: &T::AnyPtr, direction: Direction) -> Option<Self::Partial>;
}

#[diagnostic::do_not_recommend]
impl<T: Threading, C, P> Undoable<T> for C
where
    C: MediatorContext<Partial = P>,
    P: Partial + Clone + MaybeSend<T>,
{
    fn copy(changes: &P) -> P {
        changes.clone()
    }

    fn share() -> T::AnyPtr {
        let state =
            State { timeline: Timeline::new(DEFAULT_LIMIT), writing: P::default(), backlog: 0 };
        P::share_holder::<Stored>(History {
            state: Lock::new(state),
            next_kinds: Default::default(),
            is_unsaved: Default::default(),
        })
    }

    fn written(
        history: &T::AnyPtr,
        (commit, backlog): (Commit<P>, usize),
        context: &C,
        inverse: P,
    ) {
        known::<History<T, P>, T>(history).edit(|state| {
            if mem::replace(&mut state.backlog, backlog) != backlog || !commit.is_queued {
                state.timeline.settle(Some(commit.chain));
            }
            state.timeline.written(commit, context, inverse);
        });
    }

    fn peek(history: &T::AnyPtr, direction: Direction) -> Option<P> {
        known::<History<T, P>, T>(history).edit(|state| state.timeline.peek(direction))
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
    let hook =
        Callback::<Hook<M>, M::Threading>::new(history, move |pointer, (scope, changes, notes)| {
            let history = known::<HistoryOf<M>, M::Threading>(pointer);
            let travel = direction(scope.event()).filter(|_| notes.first_kind.is_none());
            let noted = attempt(|| {
                if notes.is_writing {
                    travel.inspect(|_| history.state.lock().writing = C::copy(changes));
                    return;
                }
                let kind = notes.first_kind.unwrap_or(scope.event().kind().index());
                let commit = Commit {
                    kind,
                    coalesces: notes.first_kind.is_none() && KindOf::<M>::TABLE[kind].coalesces,
                    chain: scope.handle.running_chain().unwrap_or_default(),
                    is_queued: notes.is_queued,
                    source: match travel {
                        _ if notes.cause == 0 => Source::Elsewhere,
                        Some(direction) => {
                            Source::Travel(direction, mem::take(&mut history.state.lock().writing))
                        }
                        None => Source::Local,
                    },
                };
                let inverse =
                    if notes.due.is_empty() { mem::take(changes) } else { C::copy(changes) };
                C::written(pointer, (commit, notes.backlog), scope.context(), inverse);
            });
            // A `Clone` or a `Drop` that panics leaves a gap, past which no step is sure to be right.
            pass_on(noted.inspect_err(|_| history.reset()).err());
            Ok(())
        });
    builder.subscribe(Terms::new(Role::Committed, Selection::range(0, 0)), Action::Hook(hook))
}

impl<M: Definition> Rules<'_, M> {
    /// The modifier of an `undo` or a `redo` variant.
    pub fn travel(&mut self, direction: Direction) -> Result<(), SendError> {
        let cancel = |reason: &'static str| SendError::new(Cause::Cancelled(reason.into(), None));
        let handle = match self.scope {
            None => return Err(cancel("a domain inside an app has no history of its own")),
            Some(_) if self.is_draft => {
                return Err(cancel("there is no undo or redo in a transaction, or on a replica"));
            }
            Some(scope) => scope.handle,
        };
        let slots = handle.slots();
        let history = slots.pointer::<HistoryOf<M>>().zip(slots.get::<Peek<M>>());
        let Some((history, mut step)) =
            history.and_then(|(history, peek)| Some((history, peek.0(history, direction)?)))
        else {
            return Err(cancel(if direction == Direction::Undo {
                "nothing to undo"
            } else {
                "nothing to redo"
            }));
        };
        if let Err(error) = self.context.check_changes(&mut step) {
            known::<HistoryOf<M>, M::Threading>(history).reset();
            return Err(SendError::invalid_edit(error));
        }
        M::Context::__preserve_no_undo(self.context, &mut step);
        self.add(step);
        // What was queued beside an undo is a new step; only what it queues itself goes with it.
        handle.branch_cause();
        Ok(())
    }
}
