//! Stops requests that make each other without end, before the stack does.

use std::cell::Cell;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::RequestError;
use crate::core::{Builder, Definition, Slots};
use crate::threading::{Stack, Threading};

thread_local! {
    /// How many requests are on this thread's stack.
    static DEPTH: Cell<usize> = const { Cell::new(0) };
    static STACK: Stack = const { Stack::new() };
    /// Set from a refusal until the outermost request ends, and no request starts meanwhile.
    /// Otherwise each level that retries would double the time that a cycle takes.
    static IS_STOPPED: Cell<bool> = const { Cell::new(false) };
}

#[derive(Default)]
struct StackLimit(AtomicUsize);

impl<M: Definition> Builder<M> {
    /// How many bytes of a thread's stack nested requests may take, before the next one fails
    /// with [`RequestError::TooDeep`]. The default is 1 MiB, and half that on Windows and wasm.
    pub fn max_request_stack(self, bytes: usize) -> Self {
        self.slots().get_or_default::<StackLimit>().0.store(bytes, Relaxed);
        self
    }
}

/// Counts one request on this thread's stack until it is dropped.
pub(super) struct DepthGuard(());

impl DepthGuard {
    #[inline]
    pub(super) fn enter<'a, E, T: Threading>(
        request: &'static str,
        slots: impl FnOnce() -> &'a Slots<T>,
    ) -> Result<Self, RequestError<E>> {
        let (guard, has_room) = Self::count(|| limit(slots()));
        if has_room {
            return Ok(guard);
        }
        IS_STOPPED.set(true);
        Err(RequestError::TooDeep { request })
    }

    /// For a request that had to wait, with what [`is_stopped`](Self::is_stopped) said then.
    pub(super) fn resume(was_stopped: bool) -> Self {
        let (guard, _) = Self::count(|| 0);
        IS_STOPPED.set(IS_STOPPED.get() || was_stopped);
        guard
    }

    pub(super) fn is_stopped(&self) -> bool {
        IS_STOPPED.get()
    }

    /// Also returns whether a request may start at this depth.
    #[inline]
    fn count(limit: impl FnOnce() -> usize) -> (Self, bool) {
        let outer = DEPTH.replace(DEPTH.get() + 1);
        if outer == 0 {
            IS_STOPPED.set(false);
            return (Self(()), true);
        }
        (Self(()), !IS_STOPPED.get() && STACK.with(|stack| stack.has_room(outer, limit)))
    }
}

impl Drop for DepthGuard {
    #[inline]
    fn drop(&mut self) {
        DEPTH.set(DEPTH.get() - 1);
    }
}

#[cold]
fn limit<T: Threading>(slots: &Slots<T>) -> usize {
    slots.get::<StackLimit>().map_or(2 * Stack::QUARTER, |limit| limit.0.load(Relaxed))
}
