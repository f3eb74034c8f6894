//! What the builder was told about async work.

use tokio::sync::watch;

use super::check::Check;
use crate::core::builder::Builder;
use crate::core::definition::{Definition, ModeOf};
use crate::threading::{Runs, Threading};

const DEFAULT_CAPACITY: usize = 1024;

/// The setup is erased, so that a program which uses none of it links none of its code.
pub(crate) struct Support<M: Definition>(Option<<ModeOf<M> as Threading>::AnyPtr>);

pub struct Setup<T: Threading> {
    pub(super) capacity: usize,
    pub(super) spawner: Option<T::AnyPtr>,
    /// How many tasks of async listeners are in flight.
    pub(super) in_flight: watch::Sender<usize>,
    /// In the order in which they run.
    pub(super) checks: Vec<Check<T>>,
}

impl<M: Definition> Support<M> {
    pub(crate) fn new() -> Self {
        Self(None)
    }

    pub(super) fn setup(&self) -> Option<&Setup<M::Threading>> {
        M::Threading::peek_pointer(self.0.as_ref()?).downcast_ref()
    }

    pub(super) fn capacity(&self) -> usize {
        self.setup().map_or(DEFAULT_CAPACITY, |setup| setup.capacity)
    }

    pub(super) fn edit(&mut self, edit: impl FnOnce(&mut Setup<M::Threading>)) {
        let earlier = self.setup();
        let mut setup = Setup {
            capacity: self.capacity(),
            spawner: earlier.and_then(|setup| setup.spawner.clone()),
            in_flight: watch::Sender::new(0),
            checks: earlier.map(|setup| setup.checks.clone()).unwrap_or_default(),
        };
        edit(&mut setup);
        self.0 = Some(M::Threading::erase_setup(setup));
    }
}

impl<M: Definition> Builder<M> {
    /// How many events may wait for each async listener and each stream. Beyond that the oldest
    /// is dropped, and the loss is reported. The default is 1,024.
    ///
    /// # Panics
    /// `capacity` is 0.
    #[track_caller]
    pub fn buffer(mut self, capacity: usize) -> Self {
        assert!(capacity > 0, "`buffer` needs room for at least one event");
        self.core.asynchronous.edit(|setup| setup.capacity = capacity);
        self
    }
}
