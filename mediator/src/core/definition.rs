//! The trait that ties a generated mediator to its context, its events and its mode.

use std::ops::Deref;

use crate::core::declared::Rules;
use crate::core::handle::Mediator;
use crate::model::context::MediatorContext;
use crate::model::error::SendError;
use crate::model::event::Event;
use crate::threading::{Callback, Runs, Threading};

/// A mediator type that `#[mediator_events]` generated, such as `CartMediator`.
///
/// Name it to write code that works with any mediator. Only the macro implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a mediator",
    note = "`#[mediator_events]` on `enum CartEvent` generates the mediator, `CartMediator`"
)]
pub trait Definition: Clone + Deref<Target = Mediator<Self>> + 'static {
    /// The state that the mediator holds.
    type Context: MediatorContext + 'static;
    /// The enum of its events.
    type Event: Event;
    /// [`Shared`](crate::Shared) or [`Local`](crate::Local).
    type Threading: Runs<Self>;

    /// Whether a declared middleware takes the whole [`Scope`](crate::Scope).
    #[doc(hidden)]
    const TAKES_SCOPE: bool = false;

    #[doc(hidden)]
    fn from_mediator(mediator: Mediator<Self>) -> Self;

    /// Whether a modifier or middleware is declared for this event.
    #[doc(hidden)]
    #[inline(always)]
    fn has_rules(_: &Self::Event) -> bool {
        false
    }

    #[doc(hidden)]
    #[inline(always)]
    fn modify(_: &mut Rules<'_, Self>) {}

    #[doc(hidden)]
    #[inline(always)]
    fn intercept(_: &mut Rules<'_, Self>) -> Result<(), SendError> {
        Ok(())
    }
}

pub(crate) type ModeOf<M> = <M as Definition>::Threading;
pub(crate) type LockOf<M, T> = <ModeOf<M> as Threading>::Lock<T>;
pub(crate) type PtrOf<M, T> = <ModeOf<M> as Threading>::Ptr<T>;
pub(crate) type WeakOf<M, T> = <ModeOf<M> as Threading>::Weak<T>;
pub(crate) type StoreOf<M> = <ModeOf<M> as Threading>::Store<<M as Definition>::Context>;
pub(crate) type VisitOf<M> = <ModeOf<M> as Threading>::Visit;
pub(crate) type CallbackOf<M, S> = Callback<S, ModeOf<M>>;
pub(crate) type KindOf<M> = <<M as Definition>::Event as Event>::Kind;
pub(crate) type PartialOf<M> = <<M as Definition>::Context as MediatorContext>::Partial;
pub(crate) type ChangedOf<M> = <<M as Definition>::Context as MediatorContext>::Changed;
