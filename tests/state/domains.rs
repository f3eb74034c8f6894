//! What only arises when a domain is inside an app.

use mediator::Within;

use crate::shared::*;

#[derive(MediatorContext)]
struct Town {
    #[mediator(nested)]
    street: Street,
}

#[derive(MediatorContext)]
struct Street {
    #[mediator(nested)]
    left: Shop,
    #[mediator(nested)]
    right: Shop,
}

#[mediator_events(context = Town, local)]
enum TownEvent {
    #[event(undo)]
    Undone,
    #[event(namespace, field = street)]
    Street(StreetEvent),
}

#[mediator_events(context = Street)]
enum StreetEvent {
    #[event(namespace, field = left)]
    Left(ShopEvent),
    #[event(namespace, field = right)]
    Right(ShopEvent),
}

type LocalShop = mediator::Namespace<ShopEvent, mediator::Local>;

fn town() -> (TownMediator, LocalShop, LocalShop) {
    let town = TownMediator::new(Town { street: Street { left: stocked(), right: stocked() } });
    let left = town.namespace(Within(town_event::Street, street_event::Left));
    let right = town.namespace(town_event::Street).namespace(street_event::Right);
    (town, left, right)
}

#[test]
fn two_domains_of_one_type_are_watched_apart() {
    let ((town, left, right), log) = (town(), Log::new());
    town.watch_field(field!(Town, street.left.stock), logs!(log, |_, before| ("town", *before)));
    left.watch_field(field!(Shop, stock), logs!(log, |_, before| ("left", *before)));
    right.watch_field(field!(Shop, stock), logs!(log, |_, before| ("right", *before)));
    left.watch_key(field!(Shop, orders), 1, logs!(log, |_, _| ("left", 1)));
    town.watch_key(field!(Town, street.right.orders), 1, logs!(log, |_, _| ("town", 1)));
    right.watch_key(field!(Shop, orders), 1, logs!(log, |_, _| ("right", 1)));
    left.send_all([Reserved(1), Placed]).unwrap();
    assert_eq!(log.take(), [("town", 10), ("left", 10), ("left", 1)]);
    right.transaction(|tx| tx.send(Reserved(1)).and(tx.send(Placed))).unwrap();
    assert_eq!(log.take(), [("right", 10), ("town", 1), ("right", 1)]);
}

#[test]
fn a_domains_watcher_sees_what_the_app_writes() {
    let ((town, left, _), log) = (town(), Log::new());
    left.watch_field(field!(Shop, stock), logs!(log, |cx, before| (cx.event().is_some(), *before)));
    left.send(Reserved(1)).unwrap();
    town.send(TownEvent::Undone).unwrap();
    assert_eq!(log.take(), [(true, 10), (false, 9)]);
}

#[test]
fn a_transaction_of_the_app_spans_its_domains() {
    let (town, left, right) = town();
    let moved = |count| {
        let events = [StreetEvent::Left(Placed), StreetEvent::Right(Reserved(count))];
        town.send_all(events.map(TownEvent::Street))
    };
    assert_eq!(moved(11).unwrap_err().refusal(), Some(&OutOfStock(10)));
    moved(4).unwrap();
    assert_eq!((left.context().last_order, right.context().stock), (1, 6));
}

#[test]
fn the_runs_of_two_domains_are_apart() {
    let (town, left, right) = town();
    for shop in [&left, &right, &right] {
        shop.send(Typed("a")).unwrap();
    }
    town.send(TownEvent::Undone).unwrap();
    assert_eq!((left.context().note, right.context().note), ("a".into(), String::new()));
}

#[test]
fn a_domains_own_undo_is_refused_inside_an_app_and_works_alone() {
    let (town, left, _) = town();
    left.send(Reserved(1)).unwrap();
    let error = left.send(Undone).unwrap_err();
    assert_eq!(error.reason(), Some("a domain inside an app has no history of its own"));
    assert_eq!((left.context().stock, town.can_undo()), (9, true));

    let alone = builder().build().as_namespace();
    alone.send(Reserved(1)).unwrap();
    alone.send(Undone).unwrap();
    assert_eq!(alone.context(), stocked());
}
