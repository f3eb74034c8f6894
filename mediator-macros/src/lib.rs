//! The macros of `typed-mediator`. Use them through that crate, which re-exports them.
//!
//! ```
//! use mediator::prelude::*;
//!
//! #[derive(MediatorContext)]
//! struct Door {
//!     is_open: bool,
//! }
//!
//! #[mediator_events(context = Door)]
//! enum DoorEvent {
//!     Opened,
//! }
//!
//! let door = DoorMediator::new(Door { is_open: false });
//! door.send_with(DoorEvent::Opened, |_| Door::change().is_open(true))?;
//! assert!(door.read(|door| door.is_open));
//! # Ok::<(), SendError>(())
//! ```
//!
//! Each macro parses its input into a model, collecting every mistake, and then expands the model.
//! Expansion cannot fail, and runs after mistakes too, so that code using the item still compiles.

mod context;
mod docs;
mod errors;
mod events;
mod field_bounds;
mod fragments;
mod item;
mod naming;
mod options;
mod request;
mod schema;
mod serde;
mod tokens;
mod verified;

use proc_macro::TokenStream;
use syn::DeriveInput;

/// Makes a struct the state of a mediator.
///
/// For `struct Cart` it generates `CartPartial` (changes to some fields), `Cart::change()` (which
/// starts one) and `CartChanged` (what a commit wrote).
///
/// | On | Option | Effect |
/// |---|---|---|
/// | the struct | `#[mediator(serde)]` | the partial is `Serialize` and `Deserialize` |
/// | | `#[mediator(schema)]` | and `JsonSchema` too |
/// | | `#[mediator(retired("key"))]` | stored changes to a field that is gone are passed over |
/// | | `#[mediator(partial = Name)]` | names the partial |
/// | | `#[mediator(no_from)]` | leaves out `From<Cart>`, which a struct with `Drop` cannot have |
/// | | `#[mediator(crate = path)]` | where this crate is, if renamed or re-exported |
/// | a field | `#[mediator(skip)]` | no send can change it |
/// | | `#[mediator(nested)]` | it is edited in place, not replaced |
/// | | `#[mediator(entities)]` | so is each value of this map |
/// | | `#[mediator(no_undo)]` | undo leaves it as it is |
/// | | `#[mediator(inexact)]` | a journal or a store compares it by JSON alone |
#[proc_macro_derive(MediatorContext, attributes(mediator, serde, schemars))]
pub fn derive_mediator_context(input: TokenStream) -> TokenStream {
    derive_with(context::derive, input)
}

/// Generates a typed mediator for an enum of events.
///
/// For `enum CartEvent` it generates `CartMediator`, `CartEventKind`, a module `cart_event` of
/// selectors, and a view such as `CartEventLogin<'a>` for each struct variant.
///
/// | On | Option | Effect |
/// |---|---|---|
/// | the enum | `context = Cart` | the state; without it the mediator is generic over that |
/// | | `middleware(f, g)` | run for every event |
/// | | `requests(Price = price, async Buy = buy)` | the handlers that `ask` and `ask_sync` call |
/// | | `local` | one thread, no locks, no `Send` bounds |
/// | | `serde` | the enum is `Serialize` and `Deserialize`, and `send_json` takes it |
/// | | `schema` | and `JsonSchema` too |
/// | | `mediator = Name`, `selectors = name` | name the mediator and the module |
/// | | `crate = path` | where this crate is, if renamed or re-exported |
/// | a variant | `#[event(name = "item:added")]` | its name; the default is the variant in snake case |
/// | | `#[event(modifier = f)]` | computes its changes |
/// | | `#[event(try_modifier = f)]` | computes them, or refuses |
/// | | `#[event(undo)]`, `#[event(redo)]` | takes the last step back, or makes it again |
/// | | `#[event(coalesce)]` | a run of it is one step |
/// | | `#[event(inexact)]` | a journal or a store compares its payload by JSON alone |
/// | | `#[event(middleware(f, g))]` | run after the enum's |
/// | | `#[event(replay)]` | the last one is kept for new listeners |
/// | | `#[event(internal)]` | outside input cannot send it |
/// | | `#[event(namespace)]` | it holds another enum of events |
/// | | `#[event(namespace, field = name)]` | that enum's context is this nested field |
/// | | `#[event(namespace, from)]` | that enum converts into this one |
#[proc_macro_attribute]
pub fn mediator_events(options: TokenStream, item: TokenStream) -> TokenStream {
    events::attribute(options.into(), item.into()).into()
}

/// Makes a type a request, which one handler answers.
///
/// | Option | Effect |
/// |---|---|
/// | `#[request(response = Task)]` | what the handler answers with |
/// | `#[request(error = DbError)]` | how it can fail; the default is `Infallible` |
/// | `#[request(crate = path)]` | where this crate is, if renamed or re-exported |
#[proc_macro_derive(Request, attributes(request))]
pub fn derive_request(input: TokenStream) -> TokenStream {
    derive_with(request::derive, input)
}

#[doc(hidden)]
#[proc_macro_derive(
    MediatorEvents,
    attributes(event, mediator, serde, schemars, __mediator_events)
)]
pub fn derive_mediator_events(input: TokenStream) -> TokenStream {
    derive_with(events::derive, input)
}

fn derive_with(
    derive: fn(DeriveInput) -> proc_macro2::TokenStream,
    input: TokenStream,
) -> TokenStream {
    let expansion = syn::parse2(fragments::spell_out(input.into())).map(derive);
    expansion.unwrap_or_else(errors::unparsed).into()
}
