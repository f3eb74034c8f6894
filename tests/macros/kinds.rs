//! Names, kinds, selectors and views.

use std::sync::mpsc;

use mediator::prelude::*;

#[mediator_events]
enum ShopEvent {
    #[event(name = "item:added")]
    ItemAdded {
        name: &'static str,
        price: u32,
    },
    #[event(name = "item:removed")]
    ItemRemoved(u32),
    PriceMoved(u32, u32),
    #[event(internal)]
    Restocked,
}

fn one_of_each() -> [ShopEvent; 4] {
    [
        ShopEvent::ItemAdded { name: "tea", price: 3 },
        ShopEvent::ItemRemoved(1),
        ShopEvent::PriceMoved(3, 4),
        ShopEvent::Restocked,
    ]
}

fn selected(selector: impl Selector<ShopEvent>) -> Vec<&'static str> {
    let shop = ShopMediator::new(());
    let (heard, names) = mpsc::channel();
    shop.on(selector, move |cx, _| heard.send(cx.event().name()).unwrap());
    for event in one_of_each() {
        shop.send(event).unwrap();
    }
    names.try_iter().collect()
}

#[test]
fn kinds_follow_the_variants() {
    assert_eq!(one_of_each().map(|event| event.kind()), ShopEventKind::ALL);
    const NAME: &str = ShopEventKind::PriceMoved.name();
    assert_eq!(NAME, "price_moved");
    assert_eq!(format!("{:>12}", ShopEventKind::ItemAdded), "  item:added");
    assert_eq!("item:removed".parse(), Ok(ShopEventKind::ItemRemoved));
}

#[test]
fn an_unknown_name_suggests_the_nearest_public_one() {
    let error = |name: &str| name.parse::<ShopEventKind>().unwrap_err();
    assert_eq!(
        error("item:aded").to_string(),
        r#"no event is named "item:aded"; the nearest name is "item:added""#
    );
    assert_ne!(error("restockd").nearest(), Some("restocked"));
    assert!(error(&"é".repeat(10_000)).to_string().len() < 300);
}

#[test]
fn each_selector_picks_its_events() {
    use ShopEventKind::{ItemAdded, Restocked};
    assert_eq!(selected(shop_event::PriceMoved), ["price_moved"]);
    assert_eq!(selected(event!(ShopEvent, "item:removed")), ["item:removed"]);
    assert_eq!(selected(Restocked), ["restocked"]);
    assert_eq!(selected([Restocked, ItemAdded, Restocked]), ["item:added", "restocked"]);
    assert_eq!(selected(vec![ItemAdded]), ["item:added"]);
    assert_eq!(selected([]), [""; 0]);
    assert_eq!(selected(All).len(), 4);
}

#[test]
fn a_star_stands_for_any_text() {
    assert_eq!(selected(events!(ShopEvent, "item:*")), ["item:added", "item:removed"]);
    assert_eq!(selected(events!(ShopEvent, "*moved")), ["item:removed", "price_moved"]);
    assert_eq!(selected(events!(ShopEvent, "i*:*d*d", "restocked*")), ["item:added", "restocked"]);
}

#[test]
fn a_name_can_be_a_constant() {
    const NAME: &str = "restocked";
    assert_eq!(selected(event!(ShopEvent, NAME)), [NAME]);
    assert_eq!(selected(events!(ShopEvent, NAME)), [NAME]);
}

#[test]
fn each_shape_of_variant_has_its_payload() {
    let shop = ShopMediator::new(());
    let (heard, payloads) = mpsc::channel();
    let [a, b, c, d] = std::array::from_fn(|_| heard.clone());
    shop.on_item_added(move |_, view| a.send(format!("{view:?}")).unwrap());
    shop.on_item_removed(move |_, id: &u32| b.send(format!("{id}")).unwrap());
    shop.on_price_moved(move |_, pair: (&u32, &u32)| c.send(format!("{pair:?}")).unwrap());
    shop.on_restocked(move |_, ()| d.send("nothing".to_owned()).unwrap());
    for event in one_of_each() {
        shop.send(event).unwrap();
    }
    assert_eq!(
        payloads.try_iter().collect::<Vec<_>>(),
        [r#"ShopEventItemAdded { name: "tea", price: 3 }"#, "1", "(3, 4)", "nothing"]
    );
}
