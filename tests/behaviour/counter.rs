//! The mediator that most topics use.

use mediator::prelude::*;

#[derive(MediatorContext, Clone, Debug, Default, PartialEq)]
pub struct Counter {
    pub count: i32,
    pub label: &'static str,
}

pub fn add(counter: &Counter, amount: &i32) -> CounterPartial {
    Counter::change().count(counter.count + amount)
}

/// Declares `CounterEvent` in the surrounding mode, with `builder()` and `counter()`.
macro_rules! counter_events {
    () => {
        in_mode! {
            #[mediator_events(context = Counter)]
            #[derive(Debug)]
            #[allow(dead_code, reason = "not every topic sends every event")]
            enum CounterEvent {
                #[event(modifier = crate::counter::add)]
                Add(i32),
                #[event(replay, modifier = crate::counter::add)]
                Kept(i32),
                Ping,
                Pong,
            }
        }
        #[allow(unused_imports, reason = "not every topic names a variant")]
        use CounterEvent::*;

        fn builder() -> mediator::Builder<CounterMediator> {
            CounterMediator::builder(Counter::default())
        }

        /// With the failures that its hook is given.
        #[allow(dead_code, reason = "not every topic has failures")]
        fn hooked(
            builder: mediator::Builder<CounterMediator>,
        ) -> (CounterMediator, crate::support::Log<SendError>) {
            let errors = crate::support::Log::new();
            (builder.on_error(errors.hook()).build(), errors)
        }

        #[allow(dead_code, reason = "some topics always use the builder")]
        fn counter() -> CounterMediator {
            builder().build()
        }
    };
}
