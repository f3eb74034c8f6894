//! The handles to a mediator.

use std::any::type_name;
use std::fmt::{self, Debug, Formatter};
use std::panic::{RefUnwindSafe, UnwindSafe};

use crate::core::types::{Core, Definition, Mediator};
use crate::threading::Threading;

impl<M: Definition> Mediator<M> {
    /// An owned handle, for code that was lent only this, such as a synchronous request handler.
    pub fn mediator(&self) -> M {
        M::from_mediator(Self { core: self.core.clone() })
    }

    /// A handle that does not keep the mediator alive, for one of its own callbacks to hold.
    pub fn downgrade(&self) -> WeakMediator<M> {
        WeakMediator { core: M::Threading::downgrade(&self.core) }
    }
}

/// `Mediator` is not `Clone`, so that `app.clone()` can only ever give the generated type.
#[doc(hidden)]
pub fn clone_handle<M: Definition>(mediator: &Mediator<M>) -> M {
    mediator.mediator()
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
