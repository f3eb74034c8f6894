//! State for code that serde calls, as serde has no way to pass any down.

use std::cell::RefCell;
use std::mem::{self, ManuallyDrop};
use std::thread::LocalKey;

/// It has no destructor, so it still works while its thread exits.
pub(super) struct Lent<T>(ManuallyDrop<RefCell<T>>);

impl<T> Lent<T> {
    /// `idle` is there while nothing is lent, and must own no memory.
    pub(super) const fn new(idle: T) -> Self {
        Self(ManuallyDrop::new(RefCell::new(idle)))
    }
}

/// `look` must not run the user's code.
#[inline]
pub(super) fn visit<T, R>(slot: &'static LocalKey<Lent<T>>, look: impl FnOnce(&mut T) -> R) -> R {
    slot.with(|slot| look(&mut slot.0.borrow_mut()))
}

/// Keeps `value` in `slot` while `run` runs.
#[inline]
pub(super) fn lend<T, R>(
    slot: &'static LocalKey<Lent<T>>,
    value: &mut T,
    run: impl FnOnce() -> R,
) -> R {
    visit(slot, |held| mem::swap(held, value));
    let _loan = Loan(slot, value);
    run()
}

struct Loan<'a, T: 'static>(&'static LocalKey<Lent<T>>, &'a mut T);

impl<T> Drop for Loan<'_, T> {
    #[inline]
    fn drop(&mut self) {
        visit(self.0, |held| mem::swap(held, self.1));
    }
}
