//! Handing a mediator down the component tree, and sending to it.

use std::any::type_name;
use std::fmt::{self, Debug, Formatter};
use std::sync::Arc;

use mediator::{SendError, Sent, hooks};
use reactive_graph::graph::untrack;
use reactive_graph::owner::{StoredValue, provide_context, use_context};
use reactive_graph::traits::{UpdateValue, WithValue};

use crate::SharedMediator;

struct Provided<M> {
    mediator: M,
    on_send_error: Option<Arc<dyn Fn(SendError) + Send + Sync>>,
}

/// A `Copy` handle to a provided mediator.
///
/// Like a signal, it panics if it is used after the component that provided it has unmounted.
/// Work that may last longer takes the [`mediator`](Self::mediator) itself.
pub struct Handle<M: 'static>(StoredValue<Provided<M>>);

impl<M: SharedMediator> Handle<M> {
    /// The mediator itself. Reading through it subscribes to nothing.
    pub fn mediator(self) -> M {
        self.0.with_value(|provided| provided.mediator.clone())
    }

    /// Sends an event. An effect that calls this does not subscribe to what the callbacks read.
    ///
    /// # Errors
    /// As for [`Mediator::send`](mediator::Mediator::send): nothing was written.
    pub fn send(self, event: M::Event) -> Result<Sent, SendError> {
        untrack(|| self.mediator().send(event))
    }

    /// Sends an event, and passes any error to [`on_send_error`](Self::on_send_error).
    pub fn emit(self, event: M::Event) {
        // A listener may unmount the provider.
        let (mediator, handler) =
            self.0.with_value(|it| (it.mediator.clone(), it.on_send_error.clone()));
        untrack(|| match (mediator.send(event), handler) {
            (Err(error), Some(handler)) => handler(error),
            (Err(error), None) if !error.is_cancelled() => hooks::report(&mediator, error),
            _ => {}
        });
    }

    /// Sets what takes the errors, cancels included, of [`emit`](Self::emit), [`use_emitter`] and
    /// [`use_event_state`](crate::use_event_state). Such a send wrote nothing.
    ///
    /// Without it a cancel is ignored, and any other error goes to the mediator's `on_error` hook.
    pub fn on_send_error(self, handler: impl Fn(SendError) + Send + Sync + 'static) {
        self.0.update_value(|provided| provided.on_send_error = Some(Arc::new(handler)));
    }
}

impl<M> Clone for Handle<M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M> Copy for Handle<M> {}

impl<M> Debug for Handle<M> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        write!(formatter, "Handle<{}>", type_name::<M>())
    }
}

/// Makes `mediator` available to [`use_mediator`] in the components below this one.
///
/// It is a context value. So two siblings that each provide the same type need an owner each,
/// such as a `<Provider>`, a `<Show>` or a row of a `<For>`.
pub fn provide_mediator<M: SharedMediator>(mediator: M) -> Handle<M> {
    let handle = Handle(StoredValue::new(Provided { mediator, on_send_error: None }));
    provide_context(handle);
    handle
}

/// The mediator of the nearest [`provide_mediator`] above.
///
/// # Panics
/// There is none of this type.
#[track_caller]
pub fn use_mediator<M: SharedMediator>() -> Handle<M> {
    let Some(handle) = use_context() else {
        panic!("`use_mediator` needs a `provide_mediator::<{}>` above it", type_name::<M>());
    };
    handle
}

/// An event handler that [emits](Handle::emit) the event that `event` makes of its input.
///
/// Where `event` would own what is not `Copy`, such as a `String`, call `emit` in a closure of your own.
pub fn use_emitter<M, IN, F>(handle: Handle<M>, event: F) -> impl Fn(IN) + Copy
where
    M: SharedMediator,
    F: Fn(IN) -> M::Event + Copy,
{
    move |input| handle.emit(event(input))
}
