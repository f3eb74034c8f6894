//! Ending a subscription.

use std::fmt::{self, Debug, Formatter};
use std::panic::{RefUnwindSafe, UnwindSafe};

use crate::core::definition::Definition;
use crate::core::handle::Mediator;
use crate::core::{Action, Key, Terms};
use crate::threading::{Runs, Shared, Threading};

/// The means to remove a listener, a middleware or a wrapper. Dropping it removes nothing, and it does not keep
/// the mediator alive.
///
/// Those of a `local` mediator are `Subscription<Local>`.
pub struct Subscription<T: Threading = Shared> {
    mediator: T::AnyWeak,
    pub(crate) key: Key,
    remove: fn(T::AnyPtr, Key) -> bool,
}

impl<T: Threading> Subscription<T> {
    /// Removes the callback at once, even in the middle of a send, and returns whether it was
    /// still there. It does not wait for a call that another thread has already begun.
    pub fn off(&self) -> bool {
        T::upgrade_any(&self.mediator).is_some_and(|mediator| (self.remove)(mediator, self.key))
    }

    /// Ties the callback to a guard, which removes it when dropped.
    pub fn guard(self) -> SubscriptionGuard<T> {
        SubscriptionGuard(self)
    }
}

impl<M: Definition> Mediator<M> {
    pub(crate) fn subscribe(&self, terms: Terms, action: Action<M>) -> Subscription<M::Threading> {
        self.subscription(self.install(terms, action))
    }

    pub(crate) fn subscription(&self, key: Key) -> Subscription<M::Threading> {
        self.subscription_to(key, |mediator, key| Self::restore(mediator).uninstall(key))
    }

    pub(crate) fn subscription_to(
        &self,
        key: Key,
        remove: fn(<M::Threading as Threading>::AnyPtr, Key) -> bool,
    ) -> Subscription<M::Threading> {
        let mediator = M::Threading::erase_weak(M::Threading::downgrade(&self.core));
        Subscription { mediator, key, remove }
    }
}

impl<T: Threading> Clone for Subscription<T> {
    fn clone(&self) -> Self {
        Self { mediator: self.mediator.clone(), ..*self }
    }
}

impl<T: Threading> Debug for Subscription<T> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Subscription").finish_non_exhaustive()
    }
}

impl<T: Threading> UnwindSafe for Subscription<T> {}
impl<T: Threading> RefUnwindSafe for Subscription<T> {}

/// A subscription that ends when this is dropped. See [`Subscription::guard`].
#[derive(Debug)]
#[must_use = "the callback is removed as soon as the guard is dropped"]
pub struct SubscriptionGuard<T: Threading = Shared>(Subscription<T>);

impl<T: Threading> Drop for SubscriptionGuard<T> {
    fn drop(&mut self) {
        self.0.off();
    }
}
