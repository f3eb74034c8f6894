//! Handing a mediator down the component tree, and sending to it.

use std::any::type_name;
use std::cell::RefCell;
use std::fmt::{self, Debug, Formatter};
use std::rc::Rc;

use dioxus_core::{Callback, provide_context, try_consume_context, use_hook};
use dioxus_hooks::use_callback;
use dioxus_signals::{CopyValue, ReadableExt, WritableExt};
use mediator::{Definition, SendError, Sent, hooks};

type ErrorHandler = Rc<RefCell<dyn FnMut(SendError)>>;

struct Provided<M> {
    mediator: M,
    on_send_error: Option<ErrorHandler>,
}

/// A `Copy` handle to a provided mediator. It can be a component's prop.
///
/// Like a signal, it panics if it is used after the component that provided it has unmounted.
/// Work that may last longer, or runs on another thread, takes the [`mediator`](Self::mediator) itself.
pub struct Handle<M: 'static>(CopyValue<Provided<M>>);

impl<M: Definition> Handle<M> {
    /// The mediator itself. Reading through it subscribes to nothing.
    pub fn mediator(self) -> M {
        self.0.read().mediator.clone()
    }

    /// Sends an event.
    ///
    /// # Errors
    /// As for [`Mediator::send`](mediator::Mediator::send): nothing was written.
    pub fn send(self, event: M::Event) -> Result<Sent, SendError> {
        self.mediator().send(event)
    }

    /// Sends an event, and passes any error to [`on_send_error`](Self::on_send_error).
    pub fn emit(self, event: M::Event) {
        let Err(error) = self.send(event) else { return };
        let handler: Option<ErrorHandler> = self.0.read().on_send_error.clone();
        match handler.as_ref().and_then(|handler| handler.try_borrow_mut().ok()) {
            Some(mut handler) => handler(error),
            None if error.is_cancelled() => {}
            None => hooks::report(&self.mediator(), error),
        }
    }

    /// Sets what takes the errors, cancels included, of [`emit`](Self::emit), [`use_emitter`] and
    /// [`use_event_state`](crate::use_event_state). Such a send wrote nothing.
    ///
    /// Without it a cancel is ignored, and any other error goes to the mediator's `on_error` hook.
    /// The same goes for what `handler` itself emits.
    pub fn on_send_error(mut self, handler: impl FnMut(SendError) + 'static) {
        self.0.write().on_send_error = Some(Rc::new(RefCell::new(handler)));
    }
}

impl<M> Clone for Handle<M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M> Copy for Handle<M> {}

impl<M> PartialEq for Handle<M> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<M> Debug for Handle<M> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        write!(formatter, "Handle<{}>", type_name::<M>())
    }
}

/// Makes the mediator that `make` returns available to [`use_mediator`], here and in the components
/// below. `make` runs in the first render only.
pub fn use_mediator_provider<M: Definition>(make: impl FnOnce() -> M) -> Handle<M> {
    use_hook(|| {
        provide_context(Handle(CopyValue::new(Provided { mediator: make(), on_send_error: None })))
    })
}

/// The mediator of the nearest [`use_mediator_provider`] above. Sends cause no render through it.
///
/// # Panics
/// There is none of this type.
#[track_caller]
pub fn use_mediator<M: Definition>() -> Handle<M> {
    let Some(handle) = use_hook(try_consume_context) else {
        panic!("`use_mediator` needs a `use_mediator_provider::<{}>` above it", type_name::<M>());
    };
    handle
}

/// A callback that [emits](Handle::emit) the event that `event` makes of its input.
///
/// It is equal from render to render, and yet it calls the closure of the latest render.
pub fn use_emitter<M, IN, F>(handle: Handle<M>, mut event: F) -> Callback<IN>
where
    M: Definition,
    IN: 'static,
    F: FnMut(IN) -> M::Event + 'static,
{
    use_callback(move |input| handle.emit(event(input)))
}
