//! The shop's state, its events, and the rules that hold whoever sends them.

use std::collections::BTreeMap;

use mediator::prelude::*;
use serde::{Deserialize, Serialize};

use crate::catalogue;

pub const MAX_NAME_LENGTH: usize = 40;

/// Scripts can read all of this, so it holds no secret.
#[derive(MediatorContext, Default, Serialize)]
pub struct Shop {
    pub customer: Option<String>,
    /// How many of each SKU.
    pub basket: BTreeMap<String, u32>,
    pub cents: u32,
    pub paying: bool,
}

impl Shop {
    pub fn quantity(&self, sku: &str) -> u32 {
        self.basket.get(sku).copied().unwrap_or(0)
    }

    fn set_quantity(&self, sku: &str, quantity: u32) -> ShopPartial {
        let mut basket = self.basket.clone();
        basket.insert(sku.to_owned(), quantity);
        basket.retain(|_, quantity| *quantity > 0);
        let lines = basket.iter().filter_map(|(sku, n)| Some(catalogue::find(sku)?.cents * n));
        Shop::change().cents(lines.sum()).basket(basket)
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Theme {
    Light,
    Dark,
}

#[mediator_events(local, serde, context = Shop)]
pub enum ShopEvent {
    #[event(name = "user:signed-in", modifier = sign_in, middleware(valid_name))]
    SignedIn(String),
    #[event(name = "item:added", modifier = add, middleware(not_paying, in_stock))]
    ItemAdded { sku: String },
    #[event(name = "item:removed", modifier = remove, middleware(not_paying))]
    ItemRemoved { sku: String },
    #[event(name = "order:placed", modifier = start_paying, middleware(not_paying, can_order))]
    OrderPlaced,
    /// Internal, so that no script can claim to have paid.
    #[event(name = "order:paid", internal, modifier = finish_paying)]
    OrderPaid,
    #[event(name = "theme:changed", replay)]
    ThemeChanged(Theme),
    #[event(name = "notice:posted")]
    NoticePosted(String),
    /// A component's send was turned down for this reason.
    #[event(name = "send:refused", internal)]
    Refused(String),
}

fn sign_in(_: &Shop, name: &str) -> ShopPartial {
    Shop::change().customer(Some(name.trim().to_owned()))
}

fn add(shop: &Shop, item: ShopEventItemAdded<'_>) -> ShopPartial {
    shop.set_quantity(item.sku, shop.quantity(item.sku) + 1)
}

fn remove(shop: &Shop, item: ShopEventItemRemoved<'_>) -> ShopPartial {
    shop.set_quantity(item.sku, shop.quantity(item.sku).saturating_sub(1))
}

fn start_paying(_: &Shop, (): ()) -> ShopPartial {
    Shop::change().paying(true)
}

fn finish_paying(_: &Shop, (): ()) -> ShopPartial {
    Shop::change().paying(false).basket(BTreeMap::new()).cents(0)
}

fn valid_name(_: &Shop, changes: &mut ShopPartial, _: &ShopEvent) -> Flow {
    match changes.customer.iter().flatten().map(|name| name.chars().count()).sum() {
        1..=MAX_NAME_LENGTH => Flow::Continue,
        _ => Flow::cancel(format!("A name has 1 to {MAX_NAME_LENGTH} characters")),
    }
}

fn in_stock(_: &Shop, changes: &mut ShopPartial, _: &ShopEvent) -> Flow {
    for (sku, &quantity) in changes.basket.iter().flatten() {
        let Some(product) = catalogue::find(sku) else {
            return Flow::cancel(format!("We do not sell {sku:?}"));
        };
        if quantity > product.stock {
            return Flow::cancel(format!("{}: only {} in stock", product.name, product.stock));
        }
    }
    Flow::Continue
}

fn not_paying(shop: &Shop, _: &mut ShopPartial, _: &ShopEvent) -> Flow {
    if shop.paying { Flow::cancel("A payment is under way") } else { Flow::Continue }
}

fn can_order(shop: &Shop, _: &mut ShopPartial, _: &ShopEvent) -> Flow {
    match shop.customer {
        _ if shop.basket.is_empty() => Flow::cancel("The basket is empty"),
        None => Flow::cancel("Sign in to place an order"),
        Some(_) => Flow::Continue,
    }
}
