//! The small app that the core's topics share.

use mediator::prelude::*;

#[derive(MediatorContext, Clone, Debug, Default, PartialEq)]
pub struct Counter {
    pub count: i64,
    pub label: String,
}

pub fn add_amount(counter: &Counter, amount: &i64) -> CounterPartial {
    Counter::change().count(counter.count + amount)
}

/// Declares `CounterEvent` in the mode of the enclosing `in_both_modes!`.
macro_rules! counter_events {
    () => {
        in_mode! {
            #[mediator_events(context = Counter)]
            enum CounterEvent {
                #[event(modifier = crate::counter::add_amount)]
                Add(i64),
                Ping,
                Pong,
            }
        }

        fn counter() -> CounterMediator {
            CounterMediator::new(Counter::default())
        }
    };
}
