//! State for code that serde calls, as serde has no way to pass any down.

use std::cell::RefCell;
use std::mem::{self, ManuallyDrop};
use std::thread::LocalKey;

/// It has no destructor, so it still works while its thread exits.
pub(super) struct Lent<T>(RefCell<Option<ManuallyDrop<T>>>);

impl<T> Lent<T> {
    pub(super) const fn new() -> Self {
        Self(RefCell::new(None))
    }

    /// Calls `visit` with the value, if one is lent. `visit` must not run the user's code.
    pub(super) fn visit<R>(&self, visit: impl FnOnce(&mut T) -> R) -> Option<R> {
        self.0.borrow_mut().as_deref_mut().map(visit)
    }
}

/// Keeps `value` in `slot` while `run` runs.
pub(super) fn lend<T: Default, R>(
    slot: &'static LocalKey<Lent<T>>,
    value: &mut T,
    run: impl FnOnce() -> R,
) -> R {
    let before = slot.with(|slot| slot.0.replace(Some(ManuallyDrop::new(mem::take(value)))));
    let _loan = Loan { slot, owner: value, before };
    run()
}

struct Loan<'a, T: 'static> {
    slot: &'static LocalKey<Lent<T>>,
    owner: &'a mut T,
    before: Option<ManuallyDrop<T>>,
}

impl<T> Drop for Loan<'_, T> {
    fn drop(&mut self) {
        if let Some(value) = self.slot.with(|slot| slot.0.replace(self.before.take())) {
            *self.owner = ManuallyDrop::into_inner(value);
        }
    }
}
