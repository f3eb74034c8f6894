//! The shop's state, its events, and the rules that hold whoever sends them.

use std::collections::BTreeMap;

use mediator::MapEdit;
use mediator::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::catalogue::{self, Product};

pub const MAX_NAME_LENGTH: usize = 40;

/// Scripts can read all of this, so it holds no secret.
#[derive(MediatorContext, Default, Serialize, Deserialize, JsonSchema)]
#[mediator(serde)]
pub struct Shop {
    #[mediator(no_undo)]
    pub customer: Option<String>,
    /// How many of each SKU.
    #[mediator(nested)]
    pub basket: BTreeMap<String, u32>,
    pub cents: u32,
    #[mediator(no_undo)]
    pub paying: bool,
}

impl Shop {
    fn quantity(&self, sku: &str) -> u32 {
        self.basket.get(sku).copied().unwrap_or(0)
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Theme {
    Light,
    Dark,
}

#[cfg_attr(feature = "shared", mediator_events(schema, context = Shop))]
#[cfg_attr(not(feature = "shared"), mediator_events(local, schema, context = Shop))]
pub enum ShopEvent {
    #[event(name = "user:signed-in", modifier = sign_in, middleware(valid_name))]
    SignedIn(String),
    #[event(name = "item:added", try_modifier = add, middleware(not_paying))]
    ItemAdded { sku: String },
    #[event(name = "item:removed", try_modifier = remove, middleware(not_paying))]
    ItemRemoved { sku: String },
    /// Takes back the last change to the basket. After a payment, that fills it for a repeat order.
    #[event(name = "basket:undone", undo, middleware(not_paying))]
    Undone,
    #[event(name = "basket:redone", redo, middleware(not_paying))]
    Redone,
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

fn add(shop: &Shop, item: ShopEventItemAdded<'_>) -> Result<ShopPartial, String> {
    let product = on_sale(item.sku)?;
    let quantity = shop.quantity(item.sku) + 1;
    if quantity > product.stock {
        return Err(format!("{}: only {} in stock", product.name, product.stock));
    }
    let edit = MapEdit::Insert { key: item.sku.clone(), value: quantity };
    Ok(Shop::change().basket(edit).cents(shop.cents + product.cents))
}

fn remove(shop: &Shop, item: ShopEventItemRemoved<'_>) -> Result<ShopPartial, String> {
    let product = on_sale(item.sku)?;
    let edit = match shop.quantity(item.sku) {
        0 => return Err(format!("{}: not in the basket", product.name)),
        1 => MapEdit::Remove(item.sku.clone()),
        quantity => MapEdit::Set { key: item.sku.clone(), value: quantity - 1 },
    };
    Ok(Shop::change().basket(edit).cents(shop.cents - product.cents))
}

fn on_sale(sku: &str) -> Result<&'static Product, String> {
    catalogue::find(sku).ok_or_else(|| format!("We do not sell {sku:?}"))
}

fn start_paying(_: &Shop, (): ()) -> ShopPartial {
    Shop::change().paying(true)
}

fn finish_paying(_: &Shop, (): ()) -> ShopPartial {
    Shop::change().paying(false).basket(MapEdit::Clear).cents(0)
}

fn valid_name(_: &Shop, changes: &mut ShopPartial, _: &ShopEvent) -> Flow {
    match changes.customer.iter().flatten().map(|name| name.chars().count()).sum() {
        1..=MAX_NAME_LENGTH => Flow::Continue,
        _ => Flow::cancel(format!("A name has 1 to {MAX_NAME_LENGTH} characters")),
    }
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
