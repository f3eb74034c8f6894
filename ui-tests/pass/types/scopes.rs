//! Items in function bodies, made by `macro_rules!`, or with no usable prelude.
#![deny(warnings, dead_code)]

use mediator::prelude::*;

macro_rules! define {
    ($vis:vis $state:ident { $($field:ident: $ty:ty),* } $(#[$option:meta])* $event:ident { $($variant:ident = $name:literal $payload:ty),* } $modifier:path) => {
        #[derive(MediatorContext)]
        $vis struct $state { $($field: $ty,)* own: u8 }

        #[mediator_events(context = $state)]
        $vis enum $event {
            $(#[event(name = $name, modifier = $modifier)] $variant { payload: $payload },)*
        }
    };
}

define!(Made { count: u8, text: Box<dyn Send + Sync> } MadeEvent { Counted = "made:counted" u8 } count);

fn count(made: &Made, counted: MadeEventCounted<'_>) -> MadePartial {
    Made::change().count(made.count + counted.payload)
}

macro_rules! with_options {
    ($context:ty, $name:expr, $middleware:expr, $($option:meta),*) => {
        #[mediator_events(context = $context, middleware($middleware), $($option),*)]
        enum OptionEvent {
            #[event(name = $name)]
            Passed($context),
        }

        fn subscribe(hub: &Hub) {
            hub.on(event!(OptionEvent, $name), |_, ()| {});
            hub.on(option_event::Passed, |_, ()| {});
        }
    };
}

with_options!((), "passed:on", allow, local, mediator = Hub);

#[allow(clippy::trivially_copy_pass_by_ref)]
fn allow((): &(), (): &mut (), _: &OptionEvent) -> Flow {
    Flow::Continue
}

#[allow(dead_code)]
mod outer {
    #[mediator::mediator_events]
    enum SameEvent {}

    // The glob brings in every name that is generated here.
    mod inner {
        #[allow(unused_imports, clippy::wildcard_imports)]
        use super::*;

        #[mediator::mediator_events]
        enum SameEvent {
            Inner,
        }
    }
}

#[no_implicit_prelude]
mod absent {
    #[derive(::mediator::MediatorContext)]
    pub struct Inner {
        pub count: u8,
    }

    #[derive(::mediator::MediatorContext)]
    pub struct State {
        #[mediator(nested)]
        pub inner: Inner,
    }

    #[::mediator::mediator_events(context = Inner, middleware(allow))]
    pub enum InnerEvent {
        #[event(modifier = set)]
        Set { count: u8 },
    }

    #[::mediator::mediator_events(context = State, requests(Ask = answer))]
    pub enum OuterEvent {
        #[event(namespace, field = inner, from)]
        Inner(InnerEvent),
        #[event(undo)]
        Undone,
        #[event(try_modifier = refuse)]
        Refused,
    }

    #[derive(::mediator::Request)]
    #[request(response = (), error = ())]
    pub struct Ask;

    fn answer(_: Ask, _: &::mediator::Mediator<OuterMediator>) -> ::core::result::Result<(), ()> {
        ::core::result::Result::Err(())
    }

    fn refuse(_: &State) -> ::core::result::Result<StatePartial, &'static str> {
        ::core::result::Result::Err("never")
    }

    fn set(_: &Inner, set: InnerEventSet<'_>) -> InnerPartial {
        Inner::change().count(*set.count)
    }

    fn allow(_: &Inner, _: &mut InnerPartial, _: &InnerEvent) -> ::mediator::Flow {
        ::mediator::Flow::Continue
    }

    pub fn subscribe(outer: &OuterMediator) {
        outer.on(::mediator::event!(OuterEvent, "inner:set"), |_, _| {});
        outer.on(::mediator::events!(OuterEvent, "inner:*"), |_, _| {});
        outer.watch_field(::mediator::field!(State, inner.count), |_, _| {});
        ::core::assert!(outer.send(OuterEvent::Undone).is_err());
        ::core::assert!(outer.send(OuterEvent::Refused).is_err());
    }
}

#[allow(dead_code, non_camel_case_types, unused_macros)]
mod shadowed {
    struct Option;
    struct Some;
    struct None;
    struct Result;
    struct Ok;
    struct Err;
    struct Box;
    struct Default;
    struct Clone;
    struct Send;
    struct Sync;
    struct FnMut;
    struct From;
    struct Scope;
    struct bool;
    struct str;
    struct usize;
    struct u8;
    mod core {}
    mod std {}
    mod mediator {}
    macro_rules! matches {
        () => {};
    }
    macro_rules! panic {
        () => {};
    }
    macro_rules! unreachable {
        () => {};
    }

    #[derive(::mediator::MediatorContext)]
    struct State {
        option: Option,
    }

    #[::mediator::mediator_events(context = State)]
    enum InnerEvent {
        #[event(modifier = keep)]
        Viewed { result: Result },
    }

    #[::mediator::mediator_events(context = State)]
    enum Event {
        #[event(namespace)]
        Inner(InnerEvent),
    }

    fn keep(_: &State) -> StatePartial {
        State::change().option(Option)
    }
}

fn in_a_body() -> Result<u8, SendError> {
    struct Step(u8);

    #[derive(MediatorContext)]
    struct Walk {
        distance: u8,
    }

    #[mediator_events(context = Walk)]
    enum WalkEvent {
        /// See [`Step`].
        #[event(modifier = advance)]
        Stepped { step: Step },
    }

    fn advance(walk: &Walk, stepped: WalkEventStepped<'_>) -> WalkPartial {
        Walk::change().distance(walk.distance + stepped.step.0)
    }

    let walk = WalkMediator::new(Walk { distance: 1 });
    walk.on(walk_event::Stepped, |cx, _| assert!(cx.changed().distance));
    walk.send(WalkEvent::Stepped { step: Step(2) })?;
    Ok(walk.read(|walk| walk.distance))
}

fn main() -> Result<(), SendError> {
    let made = MadeMediator::new(Made { count: 1, text: Box::new(()), own: 0 });
    made.on_counted(|cx, counted| assert_eq!(cx.count, 1 + counted.payload));
    made.send(MadeEvent::Counted { payload: 2 })?;

    let hub = Hub::new(());
    subscribe(&hub);
    hub.send(OptionEvent::Passed(()))?;

    let outer = absent::OuterMediator::new(absent::State { inner: absent::Inner { count: 0 } });
    absent::subscribe(&outer);
    outer.send(absent::OuterEvent::Inner(absent::InnerEvent::Set { count: 4 }))?;
    assert_eq!(outer.read(|state| state.inner.count), 4);

    assert_eq!(in_a_body()?, 3);
    Ok(())
}
