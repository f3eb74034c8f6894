//! Tying a subscription to a component, and a memo to a subscription.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use dioxus_core::{ReactiveContext, use_hook};
use dioxus_hooks::use_memo;
use dioxus_signals::Memo;
use mediator::{Subscription, SubscriptionGuard, Threading};

type Subscribed<S, T> = (S, SubscriptionGuard<T>);

/// Subscribes during the first render, and again when `subject` changes. An effect would miss the
/// sends that come before it.
pub(crate) fn use_subscription<S, T>(subject: S, subscribe: impl FnOnce(&S) -> Subscription<T>)
where
    S: PartialEq + 'static,
    T: Threading,
{
    let current: Rc<RefCell<Option<Subscribed<S, T>>>> = use_hook(Rc::default);
    let mut current = current.borrow_mut();
    if current.as_ref().is_none_or(|(subscribed, _)| *subscribed != subject) {
        *current = None;
        let guard: SubscriptionGuard<T> = subscribe(&subject).guard();
        *current = Some((subject, guard));
    }
}

/// Marks a memo as out of date, from any thread.
#[derive(Clone, Default)]
pub struct Invalidator(Arc<OnceLock<ReactiveContext>>);

impl Invalidator {
    pub(crate) fn invalidate(&self) {
        if let Some(memo) = self.0.get() {
            memo.mark_dirty();
        }
    }
}

/// A memo of `read` that is computed again when its subscription says so, or `subject` changes.
#[track_caller]
pub(crate) fn use_followed<S, T, V>(
    subject: S,
    subscribe: impl FnOnce(&S, Invalidator) -> Subscription<T>,
    mut read: impl FnMut() -> V + 'static,
) -> Memo<V>
where
    S: PartialEq + 'static,
    T: Threading,
    V: PartialEq + 'static,
{
    let memo: Invalidator = use_hook(Invalidator::default);
    use_subscription(subject, |subject| {
        memo.invalidate();
        subscribe(subject, memo.clone())
    });
    use_memo(move || {
        memo.0.get_or_init(|| ReactiveContext::current().expect("a memo runs in its own context"));
        read()
    })
}

/// A listener's panic leaves nothing half-written here.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
