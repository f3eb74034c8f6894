//! Listening for as long as a component is mounted.

use mediator::{Scope, Selector, Subscription};
use reactive_graph::graph::untrack;
use reactive_graph::owner::{Owner, WeakOwner, on_cleanup};
use reactive_graph::signal::{ArcRwSignal, ReadSignal};
use reactive_graph::traits::Update;

use crate::{Handle, SharedMediator, use_emitter};

/// Calls `listener` for each selected event, from now until the component unmounts.
///
/// It runs during the send, under the component's owner, so it can use signals and context values.
#[track_caller]
pub fn use_listener<M, S, F>(handle: Handle<M>, selector: S, mut listener: F)
where
    M: SharedMediator,
    S: Selector<M::Event>,
    F: for<'a> FnMut(&Scope<'a, M>, S::Payload<'a>) + Send + 'static,
{
    let component = Component::current();
    let mediator = handle.mediator();
    until_cleanup(
        mediator.on(selector, move |cx, payload| component.run(|| listener(cx, payload))),
    );
}

/// Like [`use_listener`], for the next selected event only. It gets no replay.
#[track_caller]
pub fn use_listener_once<M, S, F>(handle: Handle<M>, selector: S, listener: F)
where
    M: SharedMediator,
    S: Selector<M::Event>,
    F: for<'a> FnOnce(&Scope<'a, M>, S::Payload<'a>) + Send + 'static,
{
    let component = Component::current();
    let mediator = handle.mediator();
    until_cleanup(
        mediator.once(selector, move |cx, payload| component.run(|| listener(cx, payload))),
    );
}

/// State that lives in an event with one field: the latest payload, and a function that sends one.
///
/// The value is `initial()` until an event is heard, so a cancelled send leaves it alone. With
/// `#[event(replay)]`, a component that mounts later starts from the last payload.
#[track_caller]
pub fn use_event_state<M, S, T, E, I>(
    handle: Handle<M>,
    selector: S,
    event: E,
    initial: I,
) -> (ReadSignal<T>, impl Fn(T) + Copy)
where
    M: SharedMediator,
    S: for<'a> Selector<M::Event, Payload<'a> = &'a T>,
    T: Clone + PartialEq + Send + Sync + 'static,
    E: Fn(T) -> M::Event + Copy,
    I: FnOnce() -> T,
{
    let state = ArcRwSignal::new(initial());
    let shown = ReadSignal::from(state.read_only());
    use_listener(handle, selector, move |_, payload| {
        state.maybe_update(|value| {
            let differs: bool = value != payload;
            if differs {
                value.clone_from(payload);
            }
            differs
        });
    });
    (shown, use_emitter(handle, event))
}

fn until_cleanup(subscription: Subscription) {
    on_cleanup(move || _ = subscription.off());
}

/// The owner that a listener was added under. It is weak, as that owner holds the mediator.
struct Component(Option<WeakOwner>);

impl Component {
    fn current() -> Self {
        Self(Owner::current().as_ref().map(Owner::downgrade))
    }

    fn run(&self, listener: impl FnOnce()) {
        match self.0.as_ref().map(WeakOwner::upgrade) {
            None => untrack(listener),
            Some(None) => {}
            Some(Some(owner)) => {
                owner.with(|| untrack(listener));
                // On a server, `with` leaves the thread among the signals of the listener's request.
                if let Some(sender) = Owner::current() {
                    sender.set();
                }
            }
        }
    }
}
