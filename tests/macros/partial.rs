//! The types that `#[derive(MediatorContext)]` generates.

use std::sync::mpsc;

use mediator::prelude::*;

#[derive(MediatorContext, Clone, Debug, Default, PartialEq)]
struct Cart {
    user: Option<String>,
    total: u32,
    #[mediator(skip)]
    id: u32,
}

#[mediator_events(context = Cart)]
enum CartEvent {
    Changed,
}

#[test]
fn the_default_changes_nothing() {
    assert!(CartPartial::default().is_empty());
    assert_eq!(CartPartial::default(), CartPartial { user: None, total: None });
}

#[test]
fn setting_a_field_to_none_is_a_change() {
    let changes = Cart::change().user(None);
    assert!(!changes.is_empty());
    assert_eq!(changes.user, Some(None));
}

#[test]
fn the_later_value_wins() {
    assert_eq!(Cart::change().total(1).total(2).total, Some(2));

    let mut changes = Cart::change().user(None).total(1);
    changes.merge(Cart::change().total(2));
    changes.merge(CartPartial::default());
    assert_eq!(changes, Cart::change().total(2).user(None));
    assert_ne!(changes, Cart::change().total(2));
}

#[test]
fn debug_shows_only_the_fields_that_are_set() {
    assert_eq!(format!("{:?}", Cart::change().total(2)), "CartPartial { total: 2 }");
    assert_eq!(format!("{:?}", CartPartial::default()), "CartPartial");
}

#[test]
fn a_whole_context_sets_every_field_that_is_not_skipped() {
    let cart = CartMediator::new(Cart { user: Some("ada".into()), total: 5, id: 7 });
    cart.send_with(CartEvent::Changed, |_| Cart::default().into()).unwrap();
    assert_eq!(cart.context(), Cart { user: None, total: 0, id: 7 });
}

#[test]
fn a_field_counts_as_changed_when_written_with_an_equal_value() {
    let cart = CartMediator::new(Cart::default());
    let (heard, flags) = mpsc::channel();
    cart.on_changed(move |cx, ()| heard.send(cx.changed()).unwrap());
    cart.send_with(CartEvent::Changed, |cart| Cart::change().total(cart.total)).unwrap();
    assert_eq!(flags.try_recv(), Ok(CartChanged { user: false, total: true }));
}
