//! Keeps the total in step with the items, with a middleware that edits.

use mediator::prelude::*;

use crate::shop::{CartMediator, Item};

/// An order of this many cents or more gets a tenth off.
const DISCOUNT_FROM: u32 = 10_000;

pub fn attach(shop: &CartMediator) {
    // Both fields are written in one commit, so nobody sees new items with an old total.
    shop.middleware(All, |_, changes, _| {
        if let Some(items) = &changes.items {
            changes.total = Some(total(items));
        }
        Flow::Continue
    });
}

fn total(items: &[Item]) -> u32 {
    let sum: u32 = items.iter().map(|item| item.price).sum();
    if sum >= DISCOUNT_FROM { sum - sum / 10 } else { sum }
}
