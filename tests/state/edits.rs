//! Edits in a send. `json/edits` has each kind's own rules.

use super::*;

#[test]
fn the_edits_of_modifiers_and_middlewares_each_see_the_last() {
    let shop = shop();
    shop.middleware(All, |_, changes, _| {
        changes.merge(splice(5, 1, "s"));
        Flow::Continue
    });
    shop.send_with(Typed("tea"), |_| splice(3, 0, "pot")).unwrap();
    assert_eq!(shop.context().note, "teapos");
}

#[test]
fn an_update_changes_one_field_of_one_item() {
    let shop = shop();
    shop.send_all([Placed, Placed]).unwrap();
    shop.send(edited(update(2, Order::change().is_selected(true)))).unwrap();
    shop.send(edited(update(2, Order::change().is_paid(true)))).unwrap();
    let expected = [(1, Order::default()), (2, Order { is_paid: true, is_selected: true })];
    assert_eq!(shop.context().orders, expected.into());
}

#[test]
fn an_impossible_one_names_its_field_and_writes_nothing() {
    let shop = shop();
    shop.on(All, |_, _| panic!("a listener ran"));
    shop.watch_field(field!(Shop, stock), |_, _| panic!("a watcher ran"));
    for (changes, message) in [
        (splice(1, 0, ""), "note`: `splice` at byte 1 removing 0, but the length is 0"),
        (update(7, OrderPartial::default()), "orders`: `update` of a key that is not in the map"),
    ] {
        let error = shop.send_with(Reserved(1), |_| changes).unwrap_err();
        assert_eq!((error.kind(), error.is_cancelled()), (ErrorKind::InvalidEdit, false));
        assert!(error.to_string().ends_with(message), "{error}");
    }
    assert_eq!(shop.context(), stocked());
}

#[test]
fn an_async_send_that_is_queued_after_its_check_keeps_its_changes() {
    use futures::FutureExt;

    let shop = handle(&builder().check(All, |_, _| async { Flow::Continue }).build());
    let send = || shop.send_with_async(Typed("tea"), |_| splice(3, 0, "pot")).now_or_never();
    assert_eq!(shop.read(|_| send()).unwrap().unwrap(), Sent::Queued);
    assert_eq!(shop.context().note, "teapot");
}
