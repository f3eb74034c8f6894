//! The state, and the events that a file may hold.

use mediator::VecEdit;
use mediator::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(MediatorContext, Default, Serialize)]
pub struct Cart {
    user: Option<String>,
    #[mediator(nested)]
    items: Vec<Item>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Item {
    name: String,
    cents: u32,
}

#[mediator_events(context = Cart, serde)]
pub enum CartEvent {
    #[event(name = "user:login", modifier = sign_in)]
    Login { user: String },
    #[event(name = "item:added", try_modifier = add)]
    ItemAdded(Item),
    /// The payload is the item's position.
    #[event(name = "item:removed", modifier = remove)]
    ItemRemoved(usize),
    #[event(modifier = clear)]
    Cleared,
}

fn sign_in(_: &Cart, login: CartEventLogin<'_>) -> CartPartial {
    Cart::change().user(Some(login.user.clone()))
}

fn add(cart: &Cart, item: &Item) -> Result<CartPartial, &'static str> {
    cart.user.as_ref().ok_or("sign in first")?;
    Ok(Cart::change().items(VecEdit::Push(item.clone())))
}

// A position out of range fails the send, so it needs no check here.
fn remove(_: &Cart, position: &usize) -> CartPartial {
    Cart::change().items(VecEdit::Remove(*position))
}

fn clear(_: &Cart) -> CartPartial {
    Cart::change().items(VecEdit::Clear)
}
