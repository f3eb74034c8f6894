//! Listening for as long as a component is mounted.

use std::cell::Cell;

use mediator::{Local, Scope, Selector, Subscription};
use yew::prelude::*;

use crate::LocalMediator;
use crate::latest::use_latest;

/// Calls `listener` for each selected event, from the first render until the component unmounts.
///
/// The closure of the latest render is the one called, so it sees current props and state. It keeps
/// its place among the listeners unless the mediator or the selector changes.
#[hook]
pub fn use_listener<M, S, F>(mediator: &M, selector: S, listener: F)
where
    M: LocalMediator,
    S: Selector<M::Event> + Clone + PartialEq,
    F: for<'a> Fn(&Scope<'a, M>, S::Payload<'a>) + 'static,
{
    let listener = use_latest(listener);
    use_subscription(mediator, selector, |selector| {
        mediator.on(selector, move |scope, payload| listener.get()(scope, payload))
    });
}

/// Like [`use_listener`], for the next selected event only. It gets no replay.
///
/// A later render does not renew it, but a change of mediator or selector does.
#[hook]
pub fn use_listener_once<M, S, F>(mediator: &M, selector: S, listener: F)
where
    M: LocalMediator,
    S: Selector<M::Event> + Clone + PartialEq,
    F: for<'a> FnOnce(&Scope<'a, M>, S::Payload<'a>) + 'static,
{
    let listener = use_latest(Cell::new(Some(listener)));
    use_subscription(mediator, selector, |selector| {
        mediator.once(selector, move |scope, payload| {
            if let Some(listener) = listener.get().take() {
                listener(scope, payload);
            }
        })
    });
}

/// Subscribes during the render. An effect would miss what children send from their own effects,
/// which run first.
#[hook]
pub(crate) fn use_subscription<M, S, F>(mediator: &M, subject: S, subscribe: F)
where
    M: LocalMediator,
    S: Clone + PartialEq + 'static,
    F: FnOnce(S) -> Subscription<Local>,
{
    use_memo((mediator.clone(), subject), |(_, subject)| subscribe(subject.clone()).guard());
}
