//! Ending a subscription.

use std::panic::{RefUnwindSafe, UnwindSafe};

use crate::threading::{Shared, Threading};

/// The means to remove a listener, a middleware or a wrapper. Dropping it removes nothing, and it does not keep
/// the mediator alive.
///
/// Those of a `local` mediator are `Subscription<Local>`.
pub struct Subscription<T: Threading = Shared> {
    owner: T::AnyWeak,
    pub(crate) number: u64,
    remove: fn(T::AnyPtr, u64) -> bool,
}

impl<T: Threading> Subscription<T> {
    pub(crate) fn new(owner: T::AnyWeak, number: u64, remove: fn(T::AnyPtr, u64) -> bool) -> Self {
        Self { owner, number, remove }
    }

    /// Removes the callback at once, even in the middle of a send, and returns whether it was
    /// still there. It does not wait for a call that another thread has already begun.
    pub fn off(&self) -> bool {
        T::upgrade_any(&self.owner).is_some_and(|owner| (self.remove)(owner, self.number))
    }

    /// Ties the callback to a guard, which removes it when dropped.
    pub fn guard(self) -> SubscriptionGuard<T> {
        SubscriptionGuard(self)
    }
}

impl<T: Threading> Clone for Subscription<T> {
    fn clone(&self) -> Self {
        Self { owner: self.owner.clone(), ..*self }
    }
}

opaque_debug!([T: Threading] Subscription<T>);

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
