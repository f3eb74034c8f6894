//! Serde is reached through whatever path the runtime has, `$crate` included.
#![deny(warnings, dead_code)]

pub use mediator as runtime;

macro_rules! counter {
    ($number:ty) => {
        #[derive($crate::runtime::MediatorContext)]
        #[mediator(serde, crate = $crate::runtime)]
        pub struct Counter {
            pub count: $number,
        }

        #[$crate::runtime::mediator_events(context = Counter, serde, crate = $crate::runtime)]
        pub enum CounterEvent {
            Added { amount: $number },
        }
    };
}

counter!(u8);

fn main() {
    let counter = CounterMediator::builder(Counter { count: 0 }).journal(std::io::sink()).build();
    counter.send_json(r#"{"event": "added", "payload": {"amount": 1}}"#).unwrap();
}
