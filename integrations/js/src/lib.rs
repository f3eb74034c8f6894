//! Lets a page's scripts send to a mediator, listen on it and read its context.
//!
//! ```no_run,standalone_crate
//! use mediator::prelude::*;
//!
//! #[derive(MediatorContext, serde::Serialize)]
//! struct Cart {
//!     total: u32,
//! }
//!
//! #[mediator_events(serde, context = Cart)]
//! enum CartEvent {
//!     #[event(name = "item:added")]
//!     ItemAdded { sku: String },
//! }
//!
//! # fn main() -> Result<(), wasm_bindgen::JsValue> {
//! let cart = CartMediator::new(Cart { total: 0 });
//! mediator_js::expose(&cart, "cart")?;
//! # Ok(())
//! # }
//! ```
//!
//! ```js
//! const off = cart.on("*", (payload, name) => console.log(name, payload, cart.getContext()));
//! cart.send("item:added", { sku: "tea" });
//! off();
//! ```
//!
//! [`devtools()`] shows a mediator in the Redux DevTools extension.

mod calls;
mod devtools;
mod exact;
mod mode;

use js_sys::{Error, Object, Reflect};
use mediator::{Definition, JsonEvent};
use serde::Serialize;
use wasm_bindgen::JsValue;

pub use devtools::{DevtoolsOptions, devtools, devtools_with};
pub use mode::Mode;

/// Sets the global variable `name` to a [`bridge`] to the mediator.
///
/// # Errors
/// The page has a global of that name already, or takes no new ones.
pub fn expose<M>(mediator: &M, name: &str) -> Result<(), JsValue>
where
    M: Definition<Threading: Mode<M>, Context: Serialize, Event: JsonEvent>,
{
    let (global, key) = (js_sys::global(), JsValue::from(name));
    // An element's id is inherited, not owned, and may be shadowed.
    if Reflect::get_own_property_descriptor(&global, &key)?.is_undefined()
        && Reflect::set(&global, &key, &bridge(mediator))?
    {
        return Ok(());
    }
    Err(Error::new(&format!("cannot expose the mediator: the global {name:?} is not free")).into())
}

/// A frozen object through which scripts use the mediator. It keeps the mediator alive.
///
/// | Method | Returns |
/// |---|---|
/// | `send(name, payload)` | `"delivered"`, or `"queued"` inside a callback |
/// | `on(name, (payload, name) => {})`, where `"*"` is every event | a function that unsubscribes |
/// | `watch(() => {})`, called whenever the context was written | a function that unsubscribes |
/// | `getContext()` | a copy of the context |
///
/// Everything crosses as JSON, and an `#[event(internal)]` can be neither sent nor heard. A call
/// that fails throws an `Error` with the cause. A `send` that throws has written nothing. What a
/// callback throws goes to the mediator's `on_error` hook, or else to the console. It affects neither
/// the sender nor the other listeners.
pub fn bridge<M>(mediator: &M) -> Object
where
    M: Definition<Threading: Mode<M>, Context: Serialize, Event: JsonEvent>,
{
    calls::create(
        calls::sender(mediator.clone()),
        calls::subscriber(mediator.clone()),
        calls::watcher(mediator.clone()),
        calls::reader(mediator.clone()),
    )
}

#[cfg(doctest)]
#[doc = include_str!("../../../docs/devtools.md")]
struct Manual;
