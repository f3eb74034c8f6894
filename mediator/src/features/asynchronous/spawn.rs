//! Where async listeners run. See [`Builder::spawner`].

use super::setup::Setup;
pub use super::task::Task;
use super::worker::Spawn;
use crate::core::{Builder, Definition};
use crate::threading::{Handler, Lock, MaybeSync, Threading};

impl<M: Definition> Builder<M> {
    /// Says where [async listeners](crate::Mediator::listen_async) run: one of the spawners in
    /// [`spawn`](crate::spawn), or a closure that hands the task to any executor.
    ///
    /// It is called during a send, or from another task of a concurrent listener, so it should not
    /// run the task itself.
    pub fn spawner<F>(self, spawner: F) -> Self
    where
        F: Fn(Task<M::Threading>) + MaybeSync<M::Threading>,
    {
        let spawner =
            Handler::<Spawn<M::Threading>, M::Threading>::new(spawner, |spawn, task| spawn(task));
        *Setup::of(self.slots()).spawner.lock() = Some(spawner.erase());
        self
    }
}

/// Spawns on the tokio runtime that is current now, whichever thread sends later.
///
/// # Panics
/// It is called outside a tokio runtime.
#[cfg(feature = "tokio")]
#[track_caller]
pub fn tokio() -> impl Fn(Task) + Clone + Send + Sync {
    let runtime = tokio::runtime::Handle::current();
    move |task| drop(runtime.spawn(task))
}

/// Spawns with `tokio::task::spawn_local`, for a `local` mediator. Send from inside a `LocalSet`;
/// elsewhere tokio panics.
#[cfg(feature = "tokio")]
pub fn tokio_local<T: Threading>() -> impl Fn(Task<T>) + Clone + Send + Sync {
    |task| drop(tokio::task::spawn_local(task))
}

/// Spawns on the JavaScript event loop, with `wasm_bindgen_futures::spawn_local`.
#[cfg(feature = "wasm")]
pub fn wasm<T: Threading>() -> impl Fn(Task<T>) + Clone + Send + Sync {
    wasm_bindgen_futures::spawn_local
}
