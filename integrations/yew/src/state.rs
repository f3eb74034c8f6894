//! Values that render a component again when they change.

use std::cell::RefCell;
use std::rc::Rc;

use mediator::{Selector, hooks};
use yew::prelude::*;

use crate::after_ancestors::AfterAncestors;
use crate::latest::use_latest;
use crate::listen::use_subscription;
use crate::{LocalMediator, use_emitter, use_listener};

/// The value that `select` derives from the context. The component renders again only when that
/// value changes.
///
/// `select` runs on every render, and after each event, `load` and change to the history, so it should
/// be cheap. It follows events as a listener on [`All`](mediator::All), which a wrapper or a policy can skip.
/// It may use props: after a send it waits until the components above have
/// rendered, and does not run if they unmount this one.
#[hook]
pub fn use_selector<M, T, F>(mediator: &M, select: F) -> Rc<T>
where
    M: LocalMediator,
    T: PartialEq + 'static,
    F: Fn(&M::Context) -> T + 'static,
{
    let value = Rc::new(mediator.read(&select));
    let (source, shown) = (mediator.clone(), Rc::clone(&value));
    let component = use_force_update();
    let check = use_latest(move || {
        if source.read(&select) != *shown {
            component.force_update();
        }
    });
    let deferred = use_ref(|| AfterAncestors::new(move || check.get()()));
    use_subscription(mediator, (), |()| hooks::follow(mediator, move || deferred.schedule()));
    value
}

/// State that lives in an event with one field: the latest payload, and a callback that sends one.
///
/// The value is `initial()` until an event is heard, so a cancelled send leaves it alone. With
/// `#[event(replay)]`, a component that mounts later starts from the last payload.
#[hook]
pub fn use_event_state<M, S, T, E, I>(
    mediator: &M,
    selector: S,
    event: E,
    initial: I,
) -> (Rc<T>, Callback<T>)
where
    M: LocalMediator,
    S: for<'a> Selector<M::Event, Payload<'a> = &'a T> + Clone + PartialEq,
    T: Clone + PartialEq + 'static,
    E: Fn(T) -> M::Event + 'static,
    I: FnOnce() -> T,
{
    let state = use_memo(mediator.clone(), |_| RefCell::new(Rc::new(initial())));
    let heard = Rc::clone(&state);
    let component = use_force_update();
    use_listener(mediator, selector, move |_, payload| {
        if **heard.borrow() != *payload {
            heard.replace(Rc::new(payload.clone()));
            component.force_update();
        }
    });
    let value = Rc::clone(&state.borrow());
    (value, use_emitter(mediator, event))
}
