//! Replacing the context, and what else watchers hear that is no send.

use mediator::{Outcome, Phase};

use super::*;

fn other() -> Shop {
    Shop { stock: 3, prices: [(2, 250), (3, 300)].into(), ..Shop::default() }
}

#[test]
fn a_load_tells_watchers_and_inspectors_but_no_listener_or_middleware() {
    let (shop, log) = (shop(), Log::new());
    shop.on(All, |_, _| explode("listener"));
    shop.observe(All, |_, _, _| explode("middleware"));
    shop.watch(|shop| shop.stock, logs!(log, |cx, stock| format!("{} {stock}", watched(cx))));
    shop.watch(|shop| shop.last_order, |_, _| explode("it is the same"));
    shop.watch_field(field!(Shop, stock), logs!(log, |cx, before| format!("{before} to {}", cx.stock)));
    for key in 1..=3 {
        shop.watch_key(field!(Shop, prices), key, logs!(log, |_, price| format!("{key}: {price:?}")));
    }
    let seen = log.clone();
    shop.inspect(move |send, phase| {
        if let Phase::Ended(Outcome::Loaded) = phase {
            seen.push(format!("loaded {} {}", send.context().stock, send.event().is_some()));
        }
    });
    shop.load(other()).unwrap();
    assert_eq!(shop.context(), other());
    assert_eq!(log.take(), ["loaded 3 false", "outside 3", "10 to 3", "1: None", "2: Some(250)", "3: Some(300)"]);
}

#[test]
fn a_load_clears_the_history_and_what_its_watchers_send_is_applied() {
    let app = builder().build();
    let shop = handle(&app);
    shop.send(Placed).unwrap();
    shop.load(other()).unwrap();
    assert!(app.send(AppEvent::Undone).unwrap_err().is_cancelled());
    assert_eq!((shop.context(), app.is_saved()), (other(), false));

    shop.watch(|shop| shop.stock, |cx, _| _ = cx.send(Placed));
    shop.load(stocked()).unwrap();
    assert_eq!(shop.context().last_order, 1);
}

#[test]
fn a_load_is_refused_from_a_callback_and_in_a_transaction() {
    let (shop, kinds) = (shop(), Log::new());
    let weak = shop.downgrade();
    shop.on(All, logs!(kinds, |_, _| weak.upgrade().unwrap().load(other()).unwrap_err().kind()));
    let load = |tx: &mediator::Transaction<'_, _>| tx.send(Ping).map(|()| shop.load(other()));
    assert_eq!(shop.transaction(load).unwrap().unwrap_err().kind(), ErrorKind::Busy);
    assert_eq!((kinds.take(), shop.context()), (vec![ErrorKind::Busy], stocked()));
}

#[test]
fn a_watch_hears_every_change_to_the_history() {
    let (app, menu) = (builder().build(), Log::new());
    let (shop, weak) = (handle(&app), app.downgrade());
    let state = move |_: &Shop| weak.upgrade().map(|app| (app.can_undo(), app.is_saved())).unwrap();
    shop.watch(state, logs!(menu, |_, state| *state));
    shop.send(Placed).unwrap();
    app.mark_saved();
    app.clear_history();
    shop.send(Placed).unwrap();
    shop.load(other()).unwrap();
    assert_eq!(menu.take(), [(true, false), (true, true), (false, true), (true, false), (false, false)]);
}

#[test]
fn a_watch_that_is_added_in_a_transaction_compares_with_the_committed_value() {
    for commits in [false, true] {
        let (shop, log) = (shop(), Log::new());
        let outcome = shop.transaction(|tx| {
            tx.send(Reserved(3))?;
            tx.send(Typed("a"))?;
            shop.watch(|shop| shop.stock, logs!(log, |_, stock| *stock));
            shop.watch(|shop| shop.last_order, |_, _| explode("it is the same"));
            tx.send(Typed("b"))?;
            if commits { Ok(()) } else { give_up() }
        });
        assert_eq!((outcome.is_ok(), log.take()), (commits, Vec::from_iter(commits.then_some(7))));
        assert_eq!(shop.context().note, if commits { "ab" } else { "" });
        shop.send(Reserved(3)).unwrap();
        assert_eq!(log.take(), [if commits { 4 } else { 7 }]);
    }
}
