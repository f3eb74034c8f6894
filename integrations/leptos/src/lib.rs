//! Signals and hooks that connect [Leptos](https://leptos.dev) to a mediator.
//!
//! [`provide_mediator`] and [`use_mediator`] give a [`Handle`], which is `Copy`. The other hooks
//! take it as their first argument. What a hook adds to the mediator ends when its component unmounts.
//!
//! ```standalone_crate
//! use leptos::prelude::*;
//! use mediator::prelude::*;
//! use mediator_leptos::{provide_mediator, use_emitter, use_field, use_mediator};
//!
//! #[derive(MediatorContext)]
//! struct Counter {
//!     clicks: u32,
//! }
//!
//! #[mediator_events(context = Counter)]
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
//! fn Button() -> impl IntoView {
//!     let counter = use_mediator::<CounterMediator>();
//!     let clicks = use_field(counter, field!(Counter, clicks));
//!     let click = use_emitter(counter, |_| CounterEvent::Clicked);
//!     view! { <button on:click=click>{clicks}</button> }
//! }
//!
//! #[component]
//! fn App() -> impl IntoView {
//!     provide_mediator(CounterMediator::new(Counter { clicks: 0 }));
//!     view! { <Button /> }
//! }
//!
//! fn main() {
//!     // In a browser: `mount_to_body(App)`.
//!     assert_eq!(Owner::new().with(|| App().to_html()), "<button>0</button>");
//! }
//! ```

#![cfg_attr(docsrs, feature(doc_cfg))]

mod handle;
#[cfg(feature = "hydration")]
mod hydration;
mod listen;
mod state;

use mediator::spawn::Task;
use mediator::{Definition, Shared};

pub use handle::{Handle, provide_mediator, use_emitter, use_mediator};
#[cfg(feature = "hydration")]
pub use hydration::hydrated_context;
pub use listen::{use_event_state, use_listener, use_listener_once};
pub use state::{use_field, use_key, use_selector};

/// A mediator that is not `local`. Leptos keeps only `Send + Sync` values, so the hooks take no other.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a shared mediator",
    note = "Leptos keeps only `Send + Sync` values: remove `local` from `#[mediator_events]`"
)]
pub trait SharedMediator: Definition<Threading = Shared> + Send + Sync {}

#[diagnostic::do_not_recommend]
impl<M: Definition<Threading = Shared> + Send + Sync> SharedMediator for M {}

/// For [`Builder::spawner`](mediator::Builder::spawner): runs async listeners on Leptos's executor,
/// in a browser and on a server alike.
///
/// Leptos starts its executor when it mounts or serves the app. Before that, a send that has an
/// async listener panics.
pub fn spawner() -> impl Fn(Task) + Clone + Send + Sync {
    reactive_graph::spawn
}

#[cfg(all(doctest, feature = "hydration"))]
#[doc = include_str!("../../../docs/leptos.md")]
struct Manual;
