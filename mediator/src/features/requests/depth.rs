//! Stops requests that make each other without end, before the stack does.

use std::cell::Cell;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::{Request, RequestError};
use crate::core::{Builder, Definition, Slots};
use crate::threading::{Stack, Threading};

thread_local!(static NESTING: (Cell<usize>, Stack) = const { (Cell::new(0), Stack::new()) });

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
pub(super) struct Level {
    has_room: bool,
}

impl Level {
    #[inline]
    pub(super) fn enter(limit: impl FnOnce() -> usize) -> Self {
        NESTING.with(|(depth, stack)| Self {
            has_room: stack.has_room(depth.replace(depth.get() + 1), limit),
        })
    }

    /// For a request that is yet to start.
    #[inline]
    pub(super) fn begin<'a, R: Request, T: Threading>(
        request: &R,
        slots: impl FnOnce() -> &'a Slots<T>,
    ) -> Result<Self, RequestError<R::Error>> {
        let level = Self::enter(|| limit(slots()));
        if level.has_room {
            Ok(level)
        } else {
            Err(RequestError::TooDeep { request: request.real_name() })
        }
    }
}

#[cold]
fn limit<T: Threading>(slots: &Slots<T>) -> usize {
    slots.get::<StackLimit>().map_or(2 * Stack::QUARTER, |limit| limit.0.load(Relaxed))
}

impl Drop for Level {
    #[inline]
    fn drop(&mut self) {
        NESTING.with(|(depth, _)| depth.set(depth.get() - 1));
    }
}
