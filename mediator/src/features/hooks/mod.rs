//! What a store is written on: recording commits, and running sends that are decided elsewhere.

mod recorder;
#[cfg(feature = "async")]
mod replica;

pub use recorder::Recorder;
#[cfg(feature = "serde")]
pub(crate) use recorder::{is_stored, run_step};
#[cfg(feature = "async")]
pub use replica::{Decision, Proposal, apply, rehearse};

use crate::core::{Definition, Mediator, Wiring};
use crate::model::context::MediatorContext;
use crate::model::error::{BoxError, SendError, Stage};
use crate::model::event::{Event, EventKind};
use crate::model::selector::Selector;
use crate::threading::catch;

/// Puts a context that was read from JSON in the place of `context`, which keeps its own
/// `#[serde(skip)]` fields and those of its nested contexts.
pub fn replace_stored<C: MediatorContext>(context: &mut C, mut restored: C) {
    C::swap_unstored(context, &mut restored);
    *context = restored;
}

/// The kinds of event that `selector` picks, in the order of their declaration.
pub fn selected<E: Event>(selector: &impl Selector<E>) -> Vec<E::Kind> {
    selector.selection().kinds.iter().map(|index| E::Kind::ALL[index]).collect()
}

/// A failure about `event`, which may be empty. Nothing was written.
pub fn failure(event: &'static str, stage: Stage, error: BoxError) -> SendError {
    SendError::failed(error).at(event, stage)
}

/// Passes on a failure that has no caller, as to the [`on_error`](crate::Builder::on_error) hook. It never
/// waits for the turn.
pub fn report<M: Definition>(mediator: &Mediator<M>, error: SendError) {
    // With an origin of its own, what the hook sends is no part of the last send's undo step.
    let root = mediator.root();
    // A store's task must outlive a panic in the hook. The process's panic hook has told of it.
    drop(catch(|| root.report(error, root.origin(false))));
}

/// Whether the mediator has a journal, a recorder, or something that takes its sends over.
pub fn has_recorder<M: Definition>(mediator: &Mediator<M>) -> bool {
    mediator.is_recorded()
}
