//! A provider and hooks that connect [Yew](https://yew.rs) components to a `local` mediator.
//!
//! [`use_mediator`] finds the mediator. The other hooks take it as their first argument, which
//! lets the compiler infer the types in their closures.
//!
//! ```no_run,standalone_crate
//! use mediator::prelude::*;
//! use mediator_yew::{MediatorProvider, use_emitter, use_mediator, use_selector};
//! use yew::prelude::*;
//!
//! #[derive(MediatorContext)]
//! struct Counter {
//!     clicks: u32,
//! }
//!
//! #[mediator_events(local, context = Counter)]
//! enum CounterEvent {
//!     #[event(modifier = count)]
//!     Clicked,
//! }
//!
//! fn count(counter: &Counter, (): ()) -> CounterPartial {
//!     Counter::change().clicks(counter.clicks + 1)
//! }
//!
//! #[component]
//! fn Button() -> Html {
//!     let counter = use_mediator::<CounterMediator>();
//!     let clicks = use_selector(&counter, |counter| counter.clicks);
//!     let onclick = use_emitter(&counter, |_| CounterEvent::Clicked);
//!     html! { <button {onclick}>{ *clicks }</button> }
//! }
//!
//! #[component]
//! fn App() -> Html {
//!     let counter = use_state(|| CounterMediator::new(Counter { clicks: 0 }));
//!     html! {
//!         <MediatorProvider<CounterMediator> mediator={(*counter).clone()}>
//!             <Button />
//!         </MediatorProvider<CounterMediator>>
//!     }
//! }
//! # fn main() {}
//! ```

mod after_ancestors;
mod emit;
mod field;
mod latest;
mod listen;
mod provider;
mod state;

use mediator::{Definition, Local};

pub use emit::use_emitter;
pub use field::{use_field, use_key};
pub use listen::{use_listener, use_listener_once};
pub use provider::{MediatorProvider, MediatorProviderProps, use_mediator};
pub use state::{use_event_state, use_selector};

/// A mediator declared with `#[mediator_events(local)]`. Components are not `Send`, so the hooks
/// take no other.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a `local` mediator",
    note = "Yew's components stay on one thread: write `#[mediator_events(local)]`"
)]
pub trait LocalMediator: Definition<Threading = Local> + PartialEq {}

#[diagnostic::do_not_recommend]
impl<M: Definition<Threading = Local> + PartialEq> LocalMediator for M {}

#[cfg(doctest)]
#[doc = include_str!("../../../docs/browser.md")]
struct Manual;
