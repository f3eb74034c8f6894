//! Tells when a recursion through user code has taken too much of the thread's stack.

use std::cell::Cell;

/// No stack is measured above this depth, so a few large frames are never taken for a recursion.
const SHALLOW: usize = 8;

/// Where the stack stood when the recursion was last [`SHALLOW`] deep.
pub(crate) struct Stack(Cell<usize>);

impl Stack {
    /// A quarter of the least that a thread usually has: 1 MiB on Windows and wasm, 2 elsewhere.
    pub(crate) const QUARTER: usize =
        if cfg!(any(windows, target_family = "wasm")) { 256 << 10 } else { 512 << 10 };

    pub(crate) const fn new() -> Self {
        Self(Cell::new(0))
    }

    /// Must be called at each level, which `depth` counts.
    #[inline]
    pub(crate) fn has_room(&self, depth: usize, bytes: impl FnOnce() -> usize) -> bool {
        depth < SHALLOW || self.used(depth) < bytes()
    }

    #[cold]
    #[inline(never)]
    fn used(&self, depth: usize) -> usize {
        let here = std::ptr::from_ref(std::hint::black_box(&depth)).addr();
        if depth == SHALLOW {
            self.0.set(here);
        }
        self.0.get().abs_diff(here)
    }
}
