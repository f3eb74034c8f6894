//! Empties the basket when its owner leaves, with a listener that sends.

use crate::shop::{Cart, CartEvent, CartMediator};

pub fn attach(shop: &CartMediator) {
    shop.on_signed_out(|cx, ()| {
        if !cx.items.is_empty() {
            // Queued: it runs once every listener has heard of the sign-out.
            cx.send_with(CartEvent::Emptied, |_| Cart::change().items(Vec::new()));
        }
    });
}
