//! Stops requests that make each other without end, before the stack does.

use std::cell::Cell;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::{Request, RequestError};
use crate::core::{Builder, Definition, Slots};
use crate::threading::{Stack, Threading};

thread_local!(static DEPTH: Cell<usize> = const { Cell::new(0) });
thread_local!(static STACK: Stack = const { Stack::new() });

/// Set in the depth from a refusal until the outermost request ends, and no request starts
/// meanwhile. Otherwise each level that retries would double the time that a cycle takes.
const STOPPED: usize = 1 << (usize::BITS - 1);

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
pub(super) struct Level(());

impl Level {
    #[inline]
    pub(super) fn begin<'a, R: Request, T: Threading>(
        request: &R,
        slots: impl FnOnce() -> &'a Slots<T>,
    ) -> Result<Self, RequestError<R::Error>> {
        let (level, has_room) = Self::enter(|| limit(slots()));
        if has_room {
            return Ok(level);
        }
        DEPTH.set(DEPTH.get() | STOPPED);
        Err(RequestError::TooDeep { request: request.__real_name() })
    }

    /// For a request that had to wait, with what [`is_stopped`](Self::is_stopped) said then.
    pub(super) fn resume(was_stopped: bool) -> Self {
        let (level, _) = Self::enter(|| 0);
        DEPTH.set(DEPTH.get() | if was_stopped { STOPPED } else { 0 });
        level
    }

    pub(super) fn is_stopped(&self) -> bool {
        DEPTH.get() >= STOPPED
    }

    #[inline]
    fn enter(limit: impl FnOnce() -> usize) -> (Self, bool) {
        let outer = DEPTH.with(|depth| depth.replace(depth.get() + 1));
        (Self(()), outer == 0 || has_room(outer, limit))
    }
}

#[inline(never)]
fn has_room(outer: usize, limit: impl FnOnce() -> usize) -> bool {
    if outer == STOPPED {
        DEPTH.set(1);
    }
    outer == STOPPED || outer < STOPPED && STACK.with(|stack| stack.has_room(outer, limit))
}

#[cold]
fn limit<T: Threading>(slots: &Slots<T>) -> usize {
    slots.get::<StackLimit>().map_or(2 * Stack::QUARTER, |limit| limit.0.load(Relaxed))
}

impl Drop for Level {
    #[inline]
    fn drop(&mut self) {
        DEPTH.with(|depth| depth.set(depth.get() - 1));
    }
}
