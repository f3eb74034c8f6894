//! Signals and hooks that connect [Dioxus](https://dioxuslabs.com) to a mediator, shared or `local`.
//!
//! [`use_mediator_provider`] and [`use_mediator`] give a [`Handle`], which is `Copy`. The other
//! hooks take it as their first argument. What a hook adds to the mediator ends when its component unmounts.
//!
//! ```standalone_crate
//! use dioxus::prelude::*;
//! use mediator::prelude::*;
//! use mediator_dioxus::{use_emitter, use_field, use_mediator, use_mediator_provider};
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
//! fn Button() -> Element {
//!     let counter = use_mediator::<CounterMediator>();
//!     let clicks = use_field(counter, field!(Counter, clicks));
//!     let onclick = use_emitter(counter, |_| CounterEvent::Clicked);
//!     rsx! { button { onclick, "{clicks}" } }
//! }
//!
//! #[component]
//! fn App() -> Element {
//!     use_mediator_provider(|| CounterMediator::new(Counter { clicks: 0 }));
//!     rsx! { Button {} }
//! }
//!
//! fn main() {
//!     // With a renderer: `dioxus::launch(App)`.
//!     VirtualDom::new(App).rebuild_in_place();
//! }
//! ```

mod handle;
mod listen;
mod mode;
mod state;
mod subscription;

use dioxus_core::{spawn, spawn_forever};
use futures_util::StreamExt;
use mediator::Threading;
use mediator::spawn::Task;

pub use handle::{Handle, use_emitter, use_mediator, use_mediator_provider};
pub use listen::{use_event_state, use_listener, use_listener_once};
pub use mode::{Holds, Mode};
pub use state::{use_field, use_key, use_selector};

/// For [`Builder::spawner`](mediator::Builder::spawner): runs async listeners as tasks of the root
/// component, whichever thread sends. They end with the `VirtualDom`.
///
/// # Panics
/// It is called outside Dioxus. Call it in the closure of [`use_mediator_provider`].
pub fn spawner<T: Threading>() -> impl Fn(Task<T>) + Clone {
    let (sender, mut tasks) = futures_channel::mpsc::unbounded::<Task<T>>();
    spawn_forever(async move {
        while let Some(task) = tasks.next().await {
            spawn(task);
        }
    });
    // Once the tree is gone the task is dropped, as by any executor that has shut down.
    move |task| drop(sender.unbounded_send(task))
}

#[cfg(doctest)]
#[doc = include_str!("../../../docs/dioxus.md")]
struct Manual;
