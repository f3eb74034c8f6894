//! Middlewares added in code, and wrappers around delivery.

use std::fmt::{self, Debug, Formatter};

use crate::core::builder::Builder;
use crate::core::definition::{Definition, PartialOf};
use crate::core::handle::Mediator;
use crate::core::scope::Scope;
use crate::core::subscription::Subscription;
use crate::core::{Action, Delivery, Intercept, Terms, Wrap};
use crate::model::error::{BoxError, SendError, Stage};
use crate::model::event::Event;
use crate::model::flow::Flow;
use crate::model::selector::Selector;
use crate::threading::{Callback, MaybeSend};

/// The builder and a running mediator take the same three kinds of middleware.
macro_rules! middleware_methods {
    (($($receiver:tt)*) $this:ident -> $output:ty) => {
        /// Adds a middleware, which may edit the pending changes or cancel the send.
        ///
        /// Middlewares run after the declared ones, in the order added. All see the context as it
        /// was before the send.
        #[track_caller]
        pub fn middleware<S, F>($($receiver)*, selector: S, middleware: F) -> $output
        where
            S: Selector<M::Event>,
            F: for<'a> FnMut(&Scope<'a, M>, &mut PartialOf<M>, S::Payload<'a>) -> Flow
                + MaybeSend<M::Threading>,
        {
            let callback = Callback::<Intercept<M>, _>::new(middleware, |middleware, (scope, changes)| {
                let Some(payload) = scope.payload::<S>() else { return Ok(()) };
                middleware(scope, changes, payload).into_result()
            });
            $this.subscribe(Terms::new(selector.selection()), Action::Middleware(callback))
        }

        /// Adds a [`middleware`](Self::middleware) that only reads.
        #[track_caller]
        pub fn observe<S, F>($($receiver)*, selector: S, observer: F) -> $output
        where
            S: Selector<M::Event>,
            F: for<'a> FnMut(&Scope<'a, M>, &PartialOf<M>, S::Payload<'a>) + MaybeSend<M::Threading>,
        {
            let callback = Callback::<Intercept<M>, _>::new(observer, |observer, (scope, changes)| {
                if let Some(payload) = scope.payload::<S>() {
                    observer(scope, changes, payload);
                }
                Ok(())
            });
            $this.subscribe(Terms::new(selector.selection()), Action::Middleware(callback))
        }

        /// Wraps delivery to the listeners, which comes after the commit. The first wrapper added
        /// is the outermost. See [`Next`].
        #[track_caller]
        pub fn around<S, F>($($receiver)*, selector: S, wrapper: F) -> $output
        where
            S: Selector<M::Event>,
            F: for<'a> FnMut(&Scope<'a, M>, S::Payload<'a>, &mut Next<'a, M>) -> Result<(), BoxError>
                + MaybeSend<M::Threading>,
        {
            let callback = Callback::<Wrap<M>, _>::new(wrapper, |wrapper, (scope, delivery)| {
                let Some(payload) = scope.payload::<S>() else { return Ok(()) };
                wrapper(scope, payload, &mut Next { scope, delivery })
                    .map_err(|error| unbox(error, scope.event().name()))
            });
            $this.subscribe(Terms::new(selector.selection()), Action::Around(Some(callback)))
        }
    };
}

impl<M: Definition> Builder<M> {
    middleware_methods!((self) self -> Self);
}

impl<M: Definition> Mediator<M> {
    middleware_methods!((&self) self -> Subscription<M::Threading>);
}

/// A listener's error that a wrapper only passed on keeps its stage and its place. One about another
/// event came from a send to another mediator, and is the wrapper's own failure.
fn unbox(error: BoxError, event: &str) -> SendError {
    match error.downcast::<SendError>() {
        Ok(inner)
            if inner.event() == event
                && matches!(inner.stage(), Stage::Listener | Stage::Around) =>
        {
            *inner
        }
        Ok(other) => SendError::failed(other),
        Err(error) => SendError::failed(error),
    }
}

/// The rest of a delivery: the inner wrappers, and then the listeners.
///
/// A wrapper may run it never, once or again. The changes are committed once either way.
///
/// ```
/// # use mediator::prelude::*;
/// # #[mediator_events]
/// # enum MailEvent { Send }
/// let mail = MailMediator::builder(())
///     .around(All, |_, _, next| next.run().or_else(|_| next.run()))
///     .build();
/// ```
pub struct Next<'a, M: Definition> {
    scope: &'a Scope<'a, M>,
    delivery: Delivery<'a, M>,
}

impl<M: Definition> Next<'_, M> {
    /// Delivers the event.
    ///
    /// # Errors
    /// A listener or an inner wrapper failed. The error is a boxed [`SendError`], and is reported
    /// only if the wrapper returns it.
    pub fn run(&mut self) -> Result<(), BoxError> {
        Ok(self.delivery.repeat(self.scope)?)
    }

    /// Delivers `event` in place of the original.
    ///
    /// # Errors
    /// As for [`run`](Self::run). If `event` is another variant, nothing is delivered.
    pub fn run_with(&mut self, event: M::Event) -> Result<(), BoxError> {
        let original = self.scope.event();
        if event.kind() != original.kind() {
            let (from, to) = (original.name(), event.name());
            return Err(format!(
                "`run_with` cannot turn \"{from}\" into \"{to}\"; send that instead"
            )
            .into());
        }
        Ok(self.delivery.repeat_with(self.scope, event)?)
    }
}

impl<M: Definition> Debug for Next<'_, M> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Next").finish_non_exhaustive()
    }
}
