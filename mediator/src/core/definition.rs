//! The trait that ties a generated mediator to its context, its events and its mode.

use std::ops::Deref;

use super::{Builder, Core, Letter, Mediator, Rules};
use crate::model::context::MediatorContext;
use crate::model::error::SendError;
use crate::model::event::Event;
use crate::threading::{Holder, Local, MaybeSend, Shared, Threading};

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

    /// What a commit wrote inside the parts of the context that embedded enums see.
    #[doc(hidden)]
    type __Marks: Copy + Default;

    /// Whether a declared middleware takes the whole [`Scope`](crate::Scope).
    #[doc(hidden)]
    const TAKES_SCOPE: bool = false;

    #[doc(hidden)]
    fn from_mediator(mediator: Mediator<Self>) -> Self;

    /// Sets up what the enum declares, apart from its modifiers and middlewares.
    #[doc(hidden)]
    fn __prepare(builder: Builder<Self>) -> Builder<Self> {
        builder
    }

    #[doc(hidden)]
    #[inline]
    fn __mark(_: &mut PartialOf<Self>) -> Self::__Marks {
        Default::default()
    }

    /// Whether a modifier or middleware is declared for this event.
    #[doc(hidden)]
    #[inline]
    fn has_rules(_: &Self::Event) -> bool {
        false
    }

    #[doc(hidden)]
    #[inline]
    fn modify(_: &mut Rules<'_, Self>) -> Result<(), SendError> {
        Ok(())
    }

    #[doc(hidden)]
    #[inline]
    fn intercept(_: &mut Rules<'_, Self>) -> Result<(), SendError> {
        Ok(())
    }
}

/// A threading mode that can hold the context and the events of `M`.
#[diagnostic::on_unimplemented(
    message = "`{M}` is shared between threads, but its context is not `Send + Sync` or its events are not `Send`",
    label = "holds something that must stay on one thread",
    note = "use `Arc` and `Mutex` for `Rc` and `RefCell`, add `+ Send + Sync` to trait objects, or keep the mediator on one thread with `#[mediator_events(local)]`"
)]
pub trait Runs<M: Definition>: Threading {
    fn erase(core: Self::Ptr<Core<M>>) -> Self::AnyPtr;
    fn erase_weak(core: Self::Weak<Core<M>>) -> Self::AnyWeak;
    fn restore(core: Self::AnyPtr) -> Option<Self::Ptr<Core<M>>>;
    fn box_letter(letter: Letter<M>) -> Self::AnyBox;
    fn share_events<H: Holder>(value: H::Of<Self, M::Event>) -> Self::AnyPtr;
}

macro_rules! implement_runs {
    ($mode:ident, [$($send:tt)*], [$($sync:tt)*]) => {
        #[diagnostic::do_not_recommend]
        impl<M: Definition<Threading = $mode>> Runs<M> for $mode
        where
            M::Context: 'static $($sync)*,
            M::Event: 'static $($send)*,
        {
            fn erase(core: Self::Ptr<Core<M>>) -> Self::AnyPtr {
                core
            }

            fn erase_weak(core: Self::Weak<Core<M>>) -> Self::AnyWeak {
                core
            }

            fn restore(core: Self::AnyPtr) -> Option<Self::Ptr<Core<M>>> {
                core.downcast().ok()
            }

            fn box_letter(letter: Letter<M>) -> Self::AnyBox {
                Box::new(letter)
            }

            fn share_events<H: Holder>(value: H::Of<Self, M::Event>) -> Self::AnyPtr {
                <M::Event as MaybeSend<Self>>::share_holder::<H>(value)
            }
        }
    };
}

implement_runs!(Shared, [+ Send], [+ Send + Sync]);
implement_runs!(Local, [], []);

/// What one commit wrote.
#[doc(hidden)]
pub type Written<M> = (ChangedOf<M>, <M as Definition>::__Marks);
pub(crate) type KindOf<M> = <<M as Definition>::Event as Event>::Kind;
pub(crate) type PartialOf<M> = <<M as Definition>::Context as MediatorContext>::Partial;
pub(crate) type ChangedOf<M> = <<M as Definition>::Context as MediatorContext>::Changed;
