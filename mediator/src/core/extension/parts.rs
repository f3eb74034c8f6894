//! The parts of the engine that a download leaves out unless its program uses them.
//!
//! Whatever needs a part sets its flag, and the engine asks that before it runs the part's code.
//! Link-time optimisation sees that nothing sets a flag, and drops the code behind it.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

pub(crate) static AMBIENTS: Part = Part::new();
/// Calling a new `watch` once, for the value that it starts from.
pub(crate) static BASELINES: Part = Part::new();
pub(crate) static COLLEAGUES: Part = Part::new();
pub(crate) static GATES: Part = Part::new();
pub(crate) static INSPECTORS: Part = Part::new();
pub(crate) static LEAK_REPORTS: Part = Part::new();
pub(crate) static RECORDER: Part = Part::new();
pub(crate) static WATCHERS: Part = Part::new();
pub(crate) static WRAPPERS: Part = Part::new();

/// Other builds have every part, and never look at a flag. Debug builds look, so that the tests
/// notice one that was not set.
const HAS_FLAGS: bool = cfg!(any(target_family = "wasm", debug_assertions));

pub(crate) struct Part(AtomicBool);

impl Part {
    const fn new() -> Self {
        Self(AtomicBool::new(false))
    }

    /// Call it before making what needs the part. Any thread that sees that then sees the flag too.
    #[inline(always)]
    pub(crate) fn mark_used(&self) {
        if HAS_FLAGS {
            self.0.store(true, Relaxed);
        }
    }

    /// If it is false, no mediator of this program has work for the part.
    #[inline(always)]
    pub(crate) fn is_used(&self) -> bool {
        !HAS_FLAGS || self.0.load(Relaxed)
    }
}
