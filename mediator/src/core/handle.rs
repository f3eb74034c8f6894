//! The handles to a mediator.

use std::any::type_name;
use std::fmt::{self, Debug, Formatter};
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::definition::Runs;
use super::{Core, Definition, Record, Subscription};
use crate::threading::{Callback, Threading};

/// What every generated mediator, such as `CartMediator`, derefs to.
///
/// The mediator lives as long as any handle to it does. Handles are equal if they lead to the same one.
pub struct Mediator<M: Definition> {
    pub(super) core: <M::Threading as Threading>::Ptr<Core<M>>,
}

impl<M: Definition> Mediator<M> {
    /// An owned handle, for code that was lent only this, such as a synchronous request handler.
    pub fn mediator(&self) -> M {
        M::from_mediator(self.share())
    }

    /// A handle that does not keep the mediator alive, for one of its own callbacks to hold.
    pub fn downgrade(&self) -> WeakMediator<M> {
        WeakMediator { core: M::Threading::downgrade(&self.core) }
    }

    /// Call it between two sends.
    pub(crate) fn set_recorder(
        &self,
        recorder: Callback<Record<M>, M::Threading>,
        location: &'static std::panic::Location<'static>,
    ) -> Subscription<M::Threading> {
        self.subscription(self.core.replace_recorder(recorder, location))
    }

    /// Not `Clone`, so that `app.clone()` can only ever give the generated type.
    pub(super) fn share(&self) -> Self {
        Self { core: self.core.clone() }
    }

    pub(super) fn erase(&self) -> <M::Threading as Threading>::AnyPtr {
        M::Threading::erase(self.core.clone())
    }

    #[inline]
    pub(super) fn restore(erased: <M::Threading as Threading>::AnyPtr) -> Self {
        match M::Threading::restore(erased) {
            Some(core) => Self { core },
            // An erased mediator is stored beside functions for its own type.
            None => unreachable!(),
        }
    }
}

impl<M: Definition> PartialEq for Mediator<M> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(&*self.core, &*other.core)
    }
}

impl<M: Definition> Eq for Mediator<M> {}

impl<M: Definition> Debug for Mediator<M> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_struct(type_name::<M>()).finish_non_exhaustive()
    }
}

// A panic leaves the context as it was before or after a commit, never in between.
impl<M: Definition> UnwindSafe for Mediator<M> {}
impl<M: Definition> RefUnwindSafe for Mediator<M> {}

/// A handle that does not keep its mediator alive. See [`Mediator::downgrade`].
pub struct WeakMediator<M: Definition> {
    core: <M::Threading as Threading>::Weak<Core<M>>,
}

impl<M: Definition> WeakMediator<M> {
    /// The mediator, unless its last handle has been dropped.
    pub fn upgrade(&self) -> Option<M> {
        M::Threading::upgrade(&self.core).map(|core| M::from_mediator(Mediator { core }))
    }
}

impl<M: Definition> UnwindSafe for WeakMediator<M> {}
impl<M: Definition> RefUnwindSafe for WeakMediator<M> {}

impl<M: Definition> Clone for WeakMediator<M> {
    fn clone(&self) -> Self {
        Self { core: self.core.clone() }
    }
}

opaque_debug!([M: Definition] WeakMediator<M>);
