//! Where async listeners run. See [`Builder::spawner`].

use std::fmt::{self, Debug, Formatter};
use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll};

use crate::core::builder::Builder;
use crate::core::definition::Definition;
use crate::threading::{Handler, MaybeSync, Shared, Signature, Threading};

/// A future that runs one async listener until its buffer is empty. It is `Send` unless the
/// mediator is `local`.
///
/// Dropping it unfinished drops the listener's waiting events, and reports that as
/// [`ErrorKind::Abandoned`](crate::ErrorKind::Abandoned).
#[must_use = "the listener runs only when this is spawned"]
pub struct Task<T: Threading = Shared>(pub(super) T::BoxedFuture<()>);

impl<T: Threading> Future for Task<T> {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<()> {
        Pin::new(&mut self.0).poll(context)
    }
}

impl<T: Threading> Debug for Task<T> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Task").finish_non_exhaustive()
    }
}

pub(super) struct Spawn<T>(PhantomData<T>);

impl<T: Threading> Signature for Spawn<T> {
    type Args<'a> = Task<T>;
    type Output = ();
}

impl<M: Definition> Builder<M> {
    /// Says where [async listeners](crate::Mediator::listen_async) run: one of the spawners in
    /// [`spawn`](crate::spawn), or a closure that hands the task to any executor.
    ///
    /// It is called during a send, on the sender's thread, so it should not run the task itself.
    pub fn spawner<F>(mut self, spawner: F) -> Self
    where
        F: Fn(Task<M::Threading>) + MaybeSync<M::Threading>,
    {
        let spawner = Handler::<Spawn<M::Threading>, _>::new(spawner, |spawn, task| spawn(task));
        self.core.asynchronous.edit(|setup| setup.spawner = Some(spawner.erase()));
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
