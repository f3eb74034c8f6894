//! Signals that follow the context.
//!
//! Each signal's closure owns its subscription, so the two end together.

use std::sync::{Mutex, PoisonError};

use mediator::{Field, Keyed, SubscriptionGuard, hooks};
use reactive_graph::computed::Memo;
use reactive_graph::signal::ArcTrigger;
use reactive_graph::traits::{Get, Notify, Track};
use reactive_graph::wrappers::read::Signal;

use crate::{Handle, SharedMediator};

/// The value that `select` derives from the context. Its readers run again only when that changes.
///
/// `select` runs when the memo is read after an event, a `load` or a change to the history, or
/// after a change to a signal that it reads. It runs once, however many components share the memo.
/// It follows events as a listener on [`All`](mediator::All), which a wrapper or a policy can skip.
#[track_caller]
pub fn use_selector<M, T, F>(handle: Handle<M>, select: F) -> Memo<T>
where
    M: SharedMediator,
    T: PartialEq + Send + Sync + 'static,
    F: Fn(&M::Context) -> T + Send + Sync + 'static,
{
    let (mediator, trigger) = (handle.mediator(), ArcTrigger::new());
    let changed = trigger.clone();
    let watch = hooks::follow(&mediator, move || changed.notify()).guard();
    Memo::new(move |_| {
        let _: &SubscriptionGuard = &watch;
        trigger.track();
        mediator.read(&select)
    })
}

/// One [`field!`](mediator::field), which each read clones. Its readers run again after each commit
/// that writes the field, even with an equal value. Other commits cost them nothing.
#[track_caller]
pub fn use_field<M, T, B>(handle: Handle<M>, field: Field<M::Context, T, B>) -> Signal<T>
where
    M: SharedMediator,
    T: Clone + Send + Sync + 'static,
    B: 'static,
{
    let (mediator, trigger) = (handle.mediator(), ArcTrigger::new());
    let written = trigger.clone();
    let watch = hooks::follow_field(&mediator, field, move || written.notify()).guard();
    Signal::derive(move || {
        let _: &SubscriptionGuard = &watch;
        trigger.track();
        mediator.read(|context| field.get(context).clone())
    })
}

/// Like [`use_field`], for one key of a `nested` or `entities` map. `None` while the key has no value.
///
/// `key` is a plain value, or a signal that the result then follows.
#[track_caller]
pub fn use_key<M, T, B>(
    handle: Handle<M>,
    field: Field<M::Context, T, B>,
    key: impl Into<Signal<T::Key>>,
) -> Signal<Option<T::Value>>
where
    M: SharedMediator,
    T: Keyed<B, Key: Clone + PartialEq + Send + Sync, Value: Clone + Send + Sync> + 'static,
    B: 'static,
{
    let (mediator, trigger) = (handle.mediator(), ArcTrigger::new());
    let key: Signal<T::Key> = key.into();
    let watch: Mutex<Option<(T::Key, SubscriptionGuard)>> = Mutex::new(None);
    Signal::derive(move || {
        let key: T::Key = key.get();
        trigger.track();
        // Never held while subscribing, which may wait for a listener that reads this signal.
        let watch = || watch.lock().unwrap_or_else(PoisonError::into_inner);
        if watch().as_ref().is_none_or(|(watched, _)| *watched != key) {
            let written = trigger.clone();
            let subscription = mediator.watch_key(field, key.clone(), move |_, _| written.notify());
            let earlier = watch().replace((key.clone(), subscription.guard()));
            drop(earlier);
        }
        mediator.read(|context| field.get(context).get(&key).cloned())
    })
}
