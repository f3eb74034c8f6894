//! Undo and redo.

mod steps;

use std::mem;

use steps::{Direction, Part, Steps};

use crate::core::{
    Action, Builder, Definition, Hook, KindOf, Mediator, PartialOf, Role, Rules, Slots, Terms,
    Wiring,
};
use crate::model::context::{MediatorContext, Partial};
use crate::model::error::{Cause, SendError};
use crate::model::event::{Event, EventKind};
use crate::model::selector::Selection;
use crate::threading::{
    Callback, Lock, MaybeSend, Threading, Word, attempt, holder, known, pass_on,
};

/// What generated code calls.
pub(crate) mod support {
    pub use super::steps::Direction;
    pub use super::{Undoable, keep_history};
}

holder!(Stored<T, P> = History<T, P>);

pub(crate) struct History<T: Threading, P> {
    steps: T::Lock<Steps<P>>,
    /// A bit for each direction that has a step, so that asking takes no lock.
    available: T::Word,
}

type HistoryOf<M> = History<<M as Definition>::Threading, PartialOf<M>>;

impl<T: Threading, P: Partial> History<T, P> {
    #[inline]
    fn edit<R>(&self, edit: impl FnOnce(&mut Steps<P>) -> R) -> R {
        let mut steps = self.steps.lock();
        let result = edit(&mut steps);
        self.available.set(
            usize::from(steps.has(Direction::Undo))
                | (usize::from(steps.has(Direction::Redo)) << 1),
        );
        result
    }

    fn clear(&self) {
        drop(self.edit(|steps| mem::replace(steps, Steps::new(steps.limit))));
    }
}

fn has_step<M: Definition>(slots: &Slots<M::Threading>, direction: Direction) -> bool {
    slots
        .get::<HistoryOf<M>>()
        .is_some_and(|history| (history.available.get() >> direction as usize) & 1 == 1)
}

impl<M: Definition> Mediator<M> {
    /// Whether the `#[event(undo)]` variant has a step to take back.
    pub fn can_undo(&self) -> bool {
        has_step::<M>(self.slots(), Direction::Undo)
    }

    /// Whether the `#[event(redo)]` variant has a step to make again.
    pub fn can_redo(&self) -> bool {
        has_step::<M>(self.slots(), Direction::Redo)
    }

    /// Forgets every step, as after loading a document. In a listener, that includes its event's.
    pub fn clear_history(&self) {
        self.slots().get::<HistoryOf<M>>().into_iter().for_each(History::clear);
    }
}

impl<M: Definition> Builder<M> {
    /// How many steps an enum with an `#[event(undo)]` variant can take back. The default is 100.
    pub fn history_limit(self, steps: usize) -> Self {
        if let Some(history) = self.slots().get::<HistoryOf<M>>() {
            history.steps.lock().limit = steps;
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
        P::share_holder::<Stored>(History {
            steps: Lock::new(Steps::new(100)),
            available: Default::default(),
        })
    }

    fn peek(history: &T::AnyPtr, direction: Direction) -> Option<P> {
        known::<History<T, P>, T>(history).edit(|steps| steps.peek(direction))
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
        Callback::<Hook<M>, M::Threading>::new(history, move |history, (scope, inverse, notes)| {
            let history = known::<HistoryOf<M>, M::Threading>(history);
            if notes.cause == 0 {
                history.clear();
                return Ok(());
            }
            let kind = scope.event().kind().index();
            let part = match direction(scope.event()) {
                _ if notes.is_draft => Part::Plain,
                Some(direction) => Part::Travels(direction),
                None if KindOf::<M>::TABLE[kind].coalesces => Part::Coalesces(kind),
                None => Part::Plain,
            };
            let noted = attempt(|| {
                let mut inverse =
                    if notes.due.is_empty() { mem::take(inverse) } else { C::copy(inverse) };
                C::__keep_undoable(&mut inverse);
                let backlog = notes.is_queued.then_some(notes.backlog);
                history.edit(|steps| steps.note(inverse, notes.cause, part, backlog));
            });
            // A `Clone` or a `Drop` that panics leaves a gap, past which no step is sure to be right.
            pass_on(noted.inspect_err(|_| history.clear()).err());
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
            known::<HistoryOf<M>, M::Threading>(history).clear();
            return Err(SendError::invalid_edit(error));
        }
        self.add(step);
        // What was queued beside an undo is a new step; only what it queues itself goes with it.
        handle.branch_cause();
        Ok(())
    }
}
