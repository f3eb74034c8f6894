//! The mediator that the topics use.

use std::collections::{BTreeMap, HashMap};
use std::fmt::{self, Display, Formatter};

pub use mediator::prelude::*;
pub use mediator::{EntityEdit, ErrorKind, MapEdit, Policy, Stage, TextEdit, field};

pub use crate::support::{Log, OnDrop, explode, panic_of};

#[derive(MediatorContext, Clone, Debug, Default, PartialEq)]
pub struct Shop {
    pub stock: u32,
    pub last_order: u32,
    #[mediator(no_undo)]
    pub hovered: u32,
    #[mediator(nested)]
    pub note: String,
    #[mediator(nested)]
    pub owner: Owner,
    #[mediator(nested)]
    pub prices: HashMap<u32, u32>,
    #[mediator(entities)]
    pub orders: BTreeMap<u32, Order>,
}

#[derive(MediatorContext, Clone, Debug, Default, PartialEq)]
pub struct Owner {
    pub name: String,
    pub visits: u32,
}

#[derive(MediatorContext, Clone, Debug, Default, PartialEq)]
pub struct Order {
    pub is_paid: bool,
    #[mediator(no_undo)]
    pub is_selected: bool,
}

#[derive(Debug, PartialEq)]
pub struct OutOfStock(pub u32);

impl Display for OutOfStock {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        write!(formatter, "only {} left", self.0)
    }
}

impl std::error::Error for OutOfStock {}

pub fn stocked() -> Shop {
    Shop { stock: 10, prices: [(1, 100), (2, 200)].into(), ..Shop::default() }
}

pub fn reserve(shop: &Shop, &count: &u32) -> Result<ShopPartial, OutOfStock> {
    Ok(Shop::change().stock(shop.stock.checked_sub(count).ok_or(OutOfStock(shop.stock))?))
}

pub fn place(shop: &Shop) -> ShopPartial {
    let key = shop.last_order + 1;
    Shop::change().last_order(key).orders(EntityEdit::Insert { key, value: Order::default() })
}

pub fn append(shop: &Shop, text: &&str) -> ShopPartial {
    splice(shop.note.len(), 0, text)
}

pub fn erase(shop: &Shop) -> ShopPartial {
    splice(shop.note.len() - 1, 1, "")
}

pub fn hover(_: &Shop, &row: &u32) -> ShopPartial {
    Shop::change().hovered(row)
}

pub fn edit(_: &Shop, changes: &ShopPartial) -> ShopPartial {
    changes.clone()
}

pub fn splice(at: usize, remove: usize, insert: &str) -> ShopPartial {
    Shop::change().note(TextEdit::Splice { at, remove, insert: insert.into() })
}

pub fn update(key: u32, change: OrderPartial) -> ShopPartial {
    Shop::change().orders(EntityEdit::Update { key, change })
}

/// An event's name, whether or not it is in a namespace.
pub fn short(name: &'static str) -> &'static str {
    name.trim_start_matches("shop:")
}

/// For a transaction that is to be rolled back.
pub fn give_up() -> Result<(), BoxError> {
    Err("gave up".into())
}

macro_rules! shop_events {
    ($($mode:ident)?) => {
        pub use ShopEvent::*;

        pub use crate::shop::*;

        #[mediator_events(context = Shop $(, $mode)?)]
        #[derive(Clone, Debug)]
        pub enum ShopEvent {
            #[event(try_modifier = reserve)]
            Reserved(u32),
            #[event(modifier = place)]
            Placed,
            #[event(modifier = append, coalesce)]
            Typed(&'static str),
            #[event(modifier = erase, coalesce)]
            Erased,
            #[event(modifier = hover, replay)]
            Hovered(u32),
            #[event(modifier = edit)]
            Edited(Box<ShopPartial>),
            Ping,
            #[event(undo)]
            Undone,
            #[event(redo)]
            Redone,
        }

        pub fn edited(changes: ShopPartial) -> ShopEvent {
            Edited(changes.into())
        }
    };
}

macro_rules! whole_shop {
    ($($mode:ident)?) => {
        shop_events!($($mode)?);

        use shop_event as app_event;

        type App = ShopMediator;
        type AppEvent = ShopEvent;
        type Handle = ShopMediator;

        pub fn builder() -> mediator::Builder<App> {
            App::builder(stocked())
        }

        fn handle(app: &App) -> Handle {
            app.clone()
        }

        fn in_app(event: ShopEvent) -> AppEvent {
            event
        }

        fn shops_part(changes: &mut ShopPartial) -> &mut ShopPartial {
            changes
        }

        fn changed(cx: &Scope<'_, App>) -> ShopChanged {
            cx.changed()
        }

        /// The event that a watcher is called for.
        fn watched(cx: &mediator::WatchScope<'_, App>) -> &'static str {
            cx.event().map_or("outside", Event::name)
        }
    };
}

macro_rules! shop_in_a_mall {
    () => {
        use mediator::{Namespace, NamespaceScope, Shared};

        pub use crate::shared::*;

        #[derive(MediatorContext)]
        struct Mall {
            is_open: bool,
            #[mediator(nested)]
            shop: Shop,
        }

        #[mediator_events(context = Mall)]
        enum AppEvent {
            #[event(undo)]
            Undone,
            #[event(redo)]
            Redone,
            #[event(namespace, field = shop)]
            Shop(ShopEvent),
        }

        type App = AppMediator;
        type Handle = Namespace<ShopEvent>;

        fn builder() -> mediator::Builder<App> {
            App::builder(Mall { is_open: true, shop: stocked() })
        }

        fn handle(app: &App) -> Handle {
            app.namespace(app_event::Shop)
        }

        fn in_app(event: ShopEvent) -> AppEvent {
            AppEvent::Shop(event)
        }

        fn shops_part(changes: &mut MallPartial) -> &mut ShopPartial {
            changes.shop.get_or_insert_default()
        }

        fn changed(cx: &NamespaceScope<'_, ShopEvent>) -> ShopChanged {
            cx.changed()
        }

        fn watched(cx: &NamespaceScope<'_, ShopEvent, Shared, Option<&ShopEvent>>) -> &'static str {
            cx.event().map_or("outside", Event::name)
        }
    };
}
