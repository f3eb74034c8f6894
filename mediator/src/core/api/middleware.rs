//! Middlewares added in code, and wrappers around delivery.

use super::subscription::Subscription;
use crate::core::extension::callback::{
    Callback, ChangesFn, Rest, SubscriptionSpec, Via, WrapperFn,
};
use crate::core::extension::port::{CallbackOf, ChangesOf, Port, Wiring};
use crate::core::types::{Builder, Definition, PartialOf, Scope};
use crate::model::error::BoxError;
use crate::model::flow::Flow;
use crate::model::selector::Selector;
use crate::threading::{Closure, MaybeSend};

on_every_handle!(
    /// Adds a middleware, which may edit the pending changes or cancel the send.
    ///
    /// Middlewares run after the declared ones, in the order added. All see the context as it
    /// was before the send.
    #[track_caller]
    pub fn middleware<S, F>(&self, selector: S, middleware: F) -> Subscription<own!(Mode)>
    where
        S: Selector<own!(Event)>,
        F: for<'a> FnMut(&own!(Scope<'a>), &mut own!(Partial), S::Payload<'a>) -> Flow
            + MaybeSend<own!(Mode)>,
    {
        let spec = SubscriptionSpec::new(selector.selection());
        self.subscribe(spec, editing::<own!(Port), S, F>(middleware))
    }

    /// Adds a [`middleware`](Self::middleware) that only reads.
    #[track_caller]
    pub fn observe<S, F>(&self, selector: S, observer: F) -> Subscription<own!(Mode)>
    where
        S: Selector<own!(Event)>,
        F: for<'a> FnMut(&own!(Scope<'a>), &own!(Partial), S::Payload<'a>) + MaybeSend<own!(Mode)>,
    {
        let spec = SubscriptionSpec::new(selector.selection());
        self.subscribe(spec, observing::<own!(Port), S, F>(observer))
    }

    /// Wraps delivery to the listeners, which comes after the commit. The first wrapper added
    /// is the outermost. See [`Next`].
    #[track_caller]
    pub fn around<S, F>(&self, selector: S, wrapper: F) -> Subscription<own!(Mode)>
    where
        S: Selector<own!(Event)>,
        F: for<'a> FnMut(
                &own!(Scope<'a>),
                S::Payload<'a>,
                &mut Next<'a, own!(Port)>,
            ) -> Result<(), BoxError>
            + MaybeSend<own!(Mode)>,
    {
        let spec = SubscriptionSpec::new(selector.selection());
        self.subscribe(spec, wrapping::<own!(Port), S, F>(wrapper))
    }
);

impl<M: Definition> Builder<M> {
    /// Adds a middleware, which may edit the pending changes or cancel the send. See
    /// [`Mediator::middleware`](crate::Mediator::middleware).
    #[track_caller]
    pub fn middleware<S, F>(self, selector: S, middleware: F) -> Self
    where
        S: Selector<M::Event>,
        F: for<'a> FnMut(&Scope<'a, M>, &mut PartialOf<M>, S::Payload<'a>) -> Flow
            + MaybeSend<M::Threading>,
    {
        self.subscribe(SubscriptionSpec::new(selector.selection()), editing::<M, S, F>(middleware))
    }

    /// Adds a [`middleware`](Self::middleware) that only reads.
    #[track_caller]
    pub fn observe<S, F>(self, selector: S, observer: F) -> Self
    where
        S: Selector<M::Event>,
        F: for<'a> FnMut(&Scope<'a, M>, &PartialOf<M>, S::Payload<'a>) + MaybeSend<M::Threading>,
    {
        self.subscribe(SubscriptionSpec::new(selector.selection()), observing::<M, S, F>(observer))
    }

    /// Wraps delivery to the listeners. See [`Mediator::around`](crate::Mediator::around).
    #[track_caller]
    pub fn around<S, F>(self, selector: S, wrapper: F) -> Self
    where
        S: Selector<M::Event>,
        F: for<'a> FnMut(&Scope<'a, M>, S::Payload<'a>, &mut Next<'a, M>) -> Result<(), BoxError>
            + MaybeSend<M::Threading>,
    {
        self.subscribe(SubscriptionSpec::new(selector.selection()), wrapping::<M, S, F>(wrapper))
    }
}

fn editing<H, S, F>(middleware: F) -> CallbackOf<H>
where
    H: Port,
    S: Selector<H::Event>,
    F: for<'a> FnMut(&H::Scope<'a>, &mut ChangesOf<H>, S::Payload<'a>) -> Flow
        + MaybeSend<H::Threading>,
{
    Callback::Middleware(Closure::<ChangesFn<Via<H>>, _>::new(
        middleware,
        |middleware, (scope, changes)| {
            H::Target::selected::<S, _>(scope, |scope, payload| {
                middleware(scope, changes, payload).into_result()
            })
            .unwrap_or(Ok(()))
        },
    ))
}

fn observing<H, S, F>(observer: F) -> CallbackOf<H>
where
    H: Port,
    S: Selector<H::Event>,
    F: for<'a> FnMut(&H::Scope<'a>, &ChangesOf<H>, S::Payload<'a>) + MaybeSend<H::Threading>,
{
    Callback::Middleware(Closure::<ChangesFn<Via<H>>, _>::new(
        observer,
        |observer, (scope, changes)| {
            H::Target::selected::<S, _>(scope, |scope, payload| observer(scope, changes, payload));
            Ok(())
        },
    ))
}

fn wrapping<H, S, F>(wrapper: F) -> CallbackOf<H>
where
    H: Port,
    S: Selector<H::Event>,
    F: for<'a> FnMut(&H::Scope<'a>, S::Payload<'a>, &mut Next<'a, H>) -> Result<(), BoxError>
        + MaybeSend<H::Threading>,
{
    Callback::Wrapper(Some(Closure::<WrapperFn<Via<H>>, _>::new(
        wrapper,
        |wrapper, (scope, rest)| {
            H::Target::selected::<S, _>(scope, |scope, payload| {
                wrapper(scope, payload, &mut Next(rest))
            })
            .unwrap_or(Ok(()))
        },
    )))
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
pub struct Next<'a, M: Port>(Rest<'a, M::Event>);

impl<M: Port> Next<'_, M> {
    /// Delivers the event.
    ///
    /// # Errors
    /// A listener or an inner wrapper failed. The error is a boxed
    /// [`SendError`](crate::SendError), and is reported only if the wrapper returns it.
    pub fn run(&mut self) -> Result<(), BoxError> {
        Ok((self.0)(None)?)
    }

    /// Delivers `event` in place of the original.
    ///
    /// # Errors
    /// As for [`run`](Self::run). If `event` is another variant, nothing is delivered.
    pub fn run_with(&mut self, event: M::Event) -> Result<(), BoxError> {
        Ok((self.0)(Some(event))?)
    }
}

opaque_debug!([M: Port] Next<'_, M>);
