use std::sync::mpsc;

use super::*;

fn signed_in() -> CartMediator {
    let shop = open(drop);
    shop.send(CartEvent::SignedIn { user: "ada".into() }).unwrap();
    shop
}

#[test]
fn the_visit_shows_each_kind_of_middleware() {
    let (lines, printed) = mpsc::channel();
    let log = move |line| lines.send(line).unwrap();
    visit(&open(log.clone()), log).unwrap();
    assert_eq!(
        printed.try_iter().collect::<Vec<_>>(),
        [
            "observed  item:added, prices [4000]",
            "  cancelled sign in first",
            "observed  user:signed_in",
            "observed  item:added, prices [4000]",
            "  added     kettle",
            "  edited    total to 4000",
            "observed  item:added, prices [4000, 8000]",
            "  added     grinder",
            "  edited    total to 10800",
            "observed  user:signed_out",
            "observed  basket:emptied, prices []",
            "  edited    total to 0",
        ]
    );
}

#[test]
fn a_stranger_changes_nothing() {
    let shop = open(drop);
    let refused = shop.send(CartEvent::ItemAdded(KETTLE)).unwrap_err();
    assert_eq!(refused.reason(), Some("sign in first"));
    assert_eq!(shop.context(), Cart::default());
}

#[test]
fn the_discount_starts_at_its_threshold() {
    let shop = signed_in();
    for (price, total) in [(9_999, 9_999), (1, 9_000)] {
        shop.send(CartEvent::ItemAdded(Item { name: "beans", price })).unwrap();
        assert_eq!(shop.read(|cart| cart.total), total);
    }
}

#[test]
fn signing_out_leaves_nothing_behind() {
    let shop = signed_in();
    shop.send(CartEvent::ItemAdded(GRINDER)).unwrap();
    shop.send(CartEvent::SignedOut).unwrap();
    assert_eq!(shop.context(), Cart::default());
}
