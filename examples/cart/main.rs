//! A small shop whose parts know only the mediator: `cargo run --example cart`.

mod audit;
mod basket;
mod pricing;
mod shop;
mod sign_in;
#[cfg(test)]
mod tests;

use mediator::prelude::*;

use shop::{Cart, CartEvent, CartMediator, Item};

const KETTLE: Item = Item { name: "kettle", price: 4_000 };
const GRINDER: Item = Item { name: "grinder", price: 8_000 };

fn main() -> Result<(), SendError> {
    let print = |line: String| println!("{line}");
    visit(&open(print), print)
}

fn open(log: impl Fn(String) + Clone + Send + 'static) -> CartMediator {
    let shop = CartMediator::new(Cart::default());
    sign_in::attach(&shop);
    basket::attach(&shop);
    pricing::attach(&shop);
    audit::attach(&shop, log);
    shop
}

fn visit(shop: &CartMediator, log: impl Fn(String)) -> Result<(), SendError> {
    let events = [
        CartEvent::ItemAdded(KETTLE),
        CartEvent::SignedIn { user: "ada".into() },
        CartEvent::ItemAdded(KETTLE),
        CartEvent::ItemAdded(GRINDER),
        CartEvent::SignedOut,
    ];
    for event in events {
        if let Err(error) = shop.send(event) {
            // A cancel is an answer for the customer. Anything else is a fault.
            let Some(reason) = error.reason() else { return Err(error) };
            log(format!("  cancelled {reason}"));
        }
    }
    Ok(())
}
