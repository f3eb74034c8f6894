//! Keeps strangers out, with a middleware that cancels.

use mediator::prelude::*;

use crate::shop::{CartEvent, CartMediator};

pub fn attach(shop: &CartMediator) {
    shop.middleware(events!(CartEvent, "item:*"), |cx, _, _| match cx.user {
        Some(_) => Flow::Continue,
        None => Flow::cancel("sign in first"),
    });
}
