//! The state and the events: all that the parts of the shop know of each other.

use mediator::prelude::*;

/// Prices are in cents.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Item {
    pub name: &'static str,
    pub price: u32,
}

/// The derive adds `CartPartial`, `CartChanged` and `Cart::change()`.
#[derive(MediatorContext, Clone, Debug, Default, PartialEq)]
pub struct Cart {
    pub user: Option<String>,
    pub items: Vec<Item>,
    pub total: u32,
}

/// The attribute adds `CartMediator`, and a selector for each variant in `cart_event`.
#[mediator_events(context = Cart)]
pub enum CartEvent {
    #[event(name = "user:signed_in", modifier = remember_user)]
    SignedIn { user: String },
    #[event(name = "user:signed_out", modifier = forget_user)]
    SignedOut,
    #[event(name = "item:added", modifier = add_item)]
    ItemAdded(Item),
    /// Has no declared modifier, so its sender says what changes.
    #[event(name = "basket:emptied")]
    Emptied,
}

fn remember_user(_: &Cart, signed_in: CartEventSignedIn<'_>) -> CartPartial {
    Cart::change().user(Some(signed_in.user.clone()))
}

fn forget_user(_: &Cart) -> CartPartial {
    Cart::change().user(None)
}

fn add_item(cart: &Cart, item: &Item) -> CartPartial {
    Cart::change().items([&cart.items[..], &[*item]].concat())
}
