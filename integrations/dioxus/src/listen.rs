//! Listening for as long as a component is mounted.

use std::panic::{AssertUnwindSafe, Location, catch_unwind, resume_unwind};
use std::sync::{Arc, Mutex};

use dioxus_core::{Callback, ReactiveContext, current_scope_id, use_drop, use_hook};
use dioxus_signals::Memo;
use mediator::{Definition, Scope, Selector};

use crate::subscription::{lock, use_followed, use_subscription};
use crate::{Handle, Holds, use_emitter};

/// Calls `listener` for each selected event, from the first render until the component unmounts.
///
/// The closure of the latest render is the one called. It runs during the send, so on a shared
/// mediator it must be `Send`: give it signals from `use_signal_sync`.
pub fn use_listener<M, S, F>(handle: Handle<M>, selector: S, listener: F)
where
    M: Definition<Threading: Holds<F>>,
    S: Selector<M::Event> + Clone + PartialEq,
    F: for<'a> FnMut(&Scope<'a, M>, S::Payload<'a>) + 'static,
{
    let latest: Arc<Latest<F>> = use_latest(listener);
    use_subscription((handle, selector), |(_, selector)| {
        M::Threading::on(&handle.mediator(), selector.clone(), latest)
    });
}

/// Like [`use_listener`], for the next selected event only. It gets no replay.
///
/// A later render does not renew it, but a change of mediator or selector does.
pub fn use_listener_once<M, S, F>(handle: Handle<M>, selector: S, listener: F)
where
    M: Definition<Threading: Holds<F>>,
    S: Selector<M::Event> + Clone + PartialEq,
    F: for<'a> FnOnce(&Scope<'a, M>, S::Payload<'a>) + 'static,
{
    let latest: Arc<Latest<F>> = use_latest(listener);
    use_subscription((handle, selector), |(_, selector)| {
        M::Threading::once(&handle.mediator(), selector.clone(), latest)
    });
}

/// State that lives in an event with one field: the latest payload, and a callback that sends one.
///
/// The value is `initial()` until an event is heard, so a cancelled send leaves it alone. With
/// `#[event(replay)]`, a component that mounts later starts from the last payload.
#[track_caller]
pub fn use_event_state<M, S, T, E, I>(
    handle: Handle<M>,
    selector: S,
    event: E,
    initial: I,
) -> (Memo<T>, Callback<T>)
where
    M: Definition<Threading: Holds<T>>,
    S: for<'a> Selector<M::Event, Payload<'a> = &'a T> + Clone + PartialEq,
    T: Clone + PartialEq + 'static,
    E: FnMut(T) -> M::Event + 'static,
    I: FnOnce() -> T,
{
    let initial: T = use_hook(initial);
    let heard: Arc<Mutex<Option<T>>> = use_hook(Arc::default);
    let shown = Arc::clone(&heard);
    let value: Memo<T> = use_followed(
        (handle, selector),
        |(_, selector), memo| {
            *lock(&heard) = None;
            M::Threading::keep(&handle.mediator(), selector.clone(), heard, memo)
        },
        move || lock(&shown).as_ref().unwrap_or(&initial).clone(),
    );
    (value, use_emitter(handle, event))
}

/// The listener of the latest render.
pub struct Latest<F> {
    /// Apart from `current`, so that a render never waits for a call on another thread.
    next: Mutex<Option<F>>,
    current: Mutex<Option<F>>,
    /// Takes the listener's reads, or an effect that sends would subscribe to them.
    untracked: ReactiveContext,
}

impl<F> Latest<F> {
    pub(crate) fn call(&self, call: impl FnOnce(&mut Option<F>)) {
        let mut current = lock(&self.current);
        if let Some(next) = lock(&self.next).take() {
            *current = Some(next);
        }
        if current.is_some() {
            // `run_in` would leave its context on the thread if the listener panicked.
            let call = AssertUnwindSafe(|| call(&mut current));
            self.untracked.run_in(|| catch_unwind(call)).unwrap_or_else(|it| resume_unwind(it));
        }
    }
}

fn use_latest<F: 'static>(listener: F) -> Arc<Latest<F>> {
    let latest: Arc<Latest<F>> = use_hook(|| {
        let untracked =
            ReactiveContext::new_with_callback(|| {}, current_scope_id(), Location::caller());
        Arc::new(Latest { next: Mutex::new(None), current: Mutex::new(None), untracked })
    });
    *lock(&latest.next) = Some(listener);
    let unmounted = Arc::clone(&latest);
    // This waits for a call on another thread, which may be using the component's signals.
    use_drop(move || {
        let mut current = lock(&unmounted.current);
        (*current, *lock(&unmounted.next)) = (None, None);
    });
    latest
}
