//! The app whose data is kept here, and its history.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use mediator::prelude::*;
use mediator::{Builder, EntityEdit, MapEdit, OptionEdit, SetEdit, TextEdit, VecEdit};
use serde::{Deserialize, Serialize};

#[derive(MediatorContext, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[mediator(serde)]
pub struct Shop {
    pub currency: String,
    pub cents: u64,
    pub extremes: Extremes,
    #[mediator(entities)]
    pub orders: BTreeMap<u32, Order>,
    #[mediator(nested)]
    pub stock: Stock,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Extremes(pub u64, pub i128, pub f64, pub f32);

#[derive(MediatorContext, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[mediator(serde)]
pub struct Order {
    pub status: Status,
    #[mediator(nested)]
    pub items: Vec<String>,
    #[mediator(nested)]
    pub memo: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Status {
    #[default]
    Open,
    Paid {
        cents: u64,
    },
}

#[derive(MediatorContext, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[mediator(serde)]
pub struct Stock {
    #[mediator(nested)]
    pub counts: HashMap<String, u32>,
    #[mediator(nested)]
    pub suppliers: BTreeSet<String>,
}

#[mediator_events(context = Stock, serde)]
#[derive(Clone, Debug, PartialEq)]
pub enum StockEvent {
    #[event(modifier = receive)]
    Received(Delivery),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Delivery {
    pub supplier: String,
    pub item: String,
    pub count: u32,
}

fn receive(_: &Stock, delivery: &Delivery) -> StockPartial {
    Stock::change()
        .counts(MapEdit::Insert { key: delivery.item.clone(), value: delivery.count })
        .suppliers(SetEdit::Insert(delivery.supplier.clone()))
}

#[mediator_events(context = Shop, serde)]
#[derive(Clone, Debug, PartialEq)]
pub enum ShopEvent {
    #[event(name = "order:placed", modifier = place)]
    Placed((u32, String)),
    #[event(modifier = add)]
    Added((u32, String)),
    #[event(modifier = prefix_memo)]
    Noted((u32, String)),
    #[event(internal, modifier = pay)]
    Paid((u32, u64)),
    #[event(modifier = cancel)]
    Cancelled(u32),
    #[event(modifier = measure)]
    Measured(Extremes),
    #[event(namespace, field = stock)]
    Stock(StockEvent),
    Closed {
        until: Option<String>,
    },
}

fn update(key: u32, change: OrderPartial) -> ShopPartial {
    Shop::change().orders(EntityEdit::Update { key, change })
}

fn place(_: &Shop, (key, memo): &(u32, String)) -> ShopPartial {
    let value = Order { memo: Some(memo.clone()), ..Order::default() };
    Shop::change().orders(EntityEdit::Insert { key: *key, value })
}

fn add(_: &Shop, (key, item): &(u32, String)) -> ShopPartial {
    update(*key, Order::change().items(VecEdit::Push(item.clone())))
}

fn prefix_memo(_: &Shop, (key, text): &(u32, String)) -> ShopPartial {
    let splice = TextEdit::Splice { at: 0, remove: 0, insert: text.clone() };
    update(*key, Order::change().memo(OptionEdit::Update(vec![splice])))
}

fn pay(shop: &Shop, &(key, cents): &(u32, u64)) -> ShopPartial {
    update(key, Order::change().status(Status::Paid { cents })).cents(shop.cents + cents)
}

fn cancel(_: &Shop, &key: &u32) -> ShopPartial {
    Shop::change().orders(EntityEdit::Remove(key))
}

fn measure(_: &Shop, extremes: &Extremes) -> ShopPartial {
    Shop::change().extremes(extremes.clone())
}

pub fn builder() -> Builder<ShopMediator> {
    ShopMediator::builder(Shop::default()).on_error(drop)
}

pub const AWKWARD: &str = "a\0b '; \\u0000 \"\n🦀";
pub const EXTREMES: Extremes =
    Extremes(u64::MAX, i128::MIN, 1.071_566_039_146_582_6e-75, 7.038_531e-26);

/// The selection of the outbox `mail`.
pub const MAILED: [ShopEventKind; 2] = [ShopEventKind::Placed, ShopEventKind::Paid];
/// What `mail` failed at: the last send of a transaction.
pub const UNMAILED: ShopEvent = ShopEvent::Paid((1, 1250));
pub const MAIL_ERROR: &str = "Postfach „zoë“ ist voll";

/// The commits before this one are in the snapshot that the migration took.
pub const FIRST_OF_THE_TAIL: usize = 3;

pub fn commits() -> Vec<Vec<ShopEvent>> {
    use ShopEvent::*;
    let received = |supplier: &str, item: &str, count| {
        let delivery = Delivery { supplier: supplier.into(), item: item.into(), count };
        Stock(StockEvent::Received(delivery))
    };
    vec![
        vec![received("Müller & Söhne", "緑茶", 40)],
        vec![Placed((1, "für Zoë".into())), Added((1, "緑茶".into())), UNMAILED],
        vec![Placed((2, "by mistake".into()))],
        vec![Noted((1, "🎁 ".into()))],
        vec![Cancelled(2)],
        vec![Placed((3, AWKWARD.into())), Added((3, "قهوة".into())), Paid((3, 799))],
        vec![received("Ελλάς", "قهوة", 7)],
        vec![Measured(EXTREMES)],
        vec![Closed { until: None }],
    ]
}
