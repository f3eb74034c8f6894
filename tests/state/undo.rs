//! The history.

use std::future::ready;

use futures::executor::block_on;

use super::*;

fn open() -> (App, Handle) {
    opened(builder())
}

fn opened(builder: mediator::Builder<App>) -> (App, Handle) {
    let app = builder.build();
    (app.clone(), handle(&app))
}

fn send_each<const N: usize>(shop: &Handle, events: [ShopEvent; N]) {
    events.into_iter().for_each(|event| _ = shop.send(event).unwrap());
}

/// The note and the stock after each undo, until there is none.
fn undo_all(app: &App) -> Vec<String> {
    travel(app, || AppEvent::Undone, Root::can_undo)
}

fn redo_all(app: &App) -> Vec<String> {
    travel(app, || AppEvent::Redone, Root::can_redo)
}

fn travel(app: &App, event: fn() -> AppEvent, can: fn(&Root) -> bool) -> Vec<String> {
    let step = || {
        app.send(event()).unwrap();
        handle(app).read(|shop| format!("{}{}", shop.note, shop.stock))
    };
    std::iter::from_fn(|| can(app).then(step)).take(1000).collect()
}

type Root = mediator::Mediator<App>;

#[test]
fn each_commit_or_transaction_is_a_step() {
    let (app, shop) = open();
    send_each(&shop, [Reserved(1), Ping, Reserved(2)]);
    shop.send_all([Typed("a"), Reserved(3), Placed]).unwrap();
    shop.send(Reserved(99)).unwrap_err();
    let end = shop.context();
    assert_eq!(undo_all(&app), ["7", "9", "10"]);
    assert_eq!(shop.context(), stocked());
    assert_eq!(redo_all(&app), ["9", "7", "a4"]);
    assert_eq!(shop.context(), end);
}

#[test]
fn with_no_step_it_is_cancelled() {
    let (app, _) = open();
    app.on(All, |_, _| panic!("was delivered"));
    assert_eq!(app.send(AppEvent::Undone).unwrap_err().reason(), Some("nothing to undo"));
    assert_eq!(app.send(AppEvent::Redone).unwrap_err().reason(), Some("nothing to redo"));
}

#[test]
fn the_history_can_be_cleared_by_the_listener_of_a_load() {
    let (app, shop) = opened(builder().history_limit(2));
    send_each(&shop, [Reserved(1), Reserved(1)]);
    app.send(AppEvent::Undone).unwrap();
    app.clear_history();
    assert_eq!((app.can_undo(), app.can_redo()), (false, false));

    app.once(All, |cx, _| cx.mediator().clear_history());
    send_each(&shop, [Typed("loaded"), Typed("!")]);
    assert_eq!(undo_all(&app), ["loaded9"]);
}

#[test]
fn a_new_step_empties_the_redo_list() {
    let (app, shop) = open();
    send_each(&shop, [Reserved(1), Reserved(2)]);
    app.send(AppEvent::Undone).unwrap();
    shop.transaction(|tx| tx.send(Placed).map_err(BoxError::from).and(give_up())).unwrap_err();
    assert!(app.can_redo());
    shop.send(Reserved(5)).unwrap();
    assert!(!app.can_redo());
    assert_eq!(undo_all(&app), ["9", "10"]);
}

#[test]
fn the_last_hundred_steps_are_kept_or_as_many_as_asked() {
    for (builder, kept) in
        [(builder(), 100), (builder().history_limit(2), 2), (builder().history_limit(0), 0)]
    {
        let (app, shop) = opened(builder);
        (0..103).for_each(|_| send_each(&shop, [Placed]));
        assert_eq!((undo_all(&app).len(), shop.context().orders.len()), (kept, 103 - kept));
        assert_eq!((redo_all(&app).len(), shop.context().last_order), (kept, 103));
    }
}

#[test]
fn a_step_has_the_sends_that_its_callbacks_queued() {
    let (app, shop) = open();
    shop.on(shop_event::Ping, |cx, ()| _ = (cx.send(Placed), cx.send(Placed)));
    shop.on(shop_event::Placed, |cx, ()| _ = cx.send(Reserved(1)));
    shop.send(Ping).unwrap();
    let outcome = shop.transaction(|tx| shop.send(Typed("a")).and(tx.send(Placed)));
    outcome.unwrap();
    assert_eq!(undo_all(&app), ["8", "10"]);
    assert_eq!(redo_all(&app), ["8", "a7"]);
}

#[test]
fn sends_from_a_read_are_steps_of_their_own() {
    let (app, shop) = open();
    shop.read(|_| send_each(&shop, [Reserved(1), Reserved(2)]));
    assert_eq!(undo_all(&app), ["9", "10"]);
}

#[test]
fn sends_that_waited_together_are_never_parted_from_what_they_queued() {
    let (app, shop) = open();
    send_each(&shop, [Reserved(1)]);
    let follow = shop.on(shop_event::Reserved, |cx, _| _ = cx.send(Typed("f")));
    shop.read(|_| send_each(&shop, [Reserved(2), Reserved(3)]));
    shop.read(|_| send_each(&shop, [Reserved(1)]));
    follow.off();
    assert_eq!(undo_all(&app), ["ff4", "9", "10"]);
    assert_eq!(redo_all(&app), ["9", "ff4", "fff3"]);

    app.on(app_event::Undone, |cx, ()| _ = cx.send(in_app(Typed("u"))));
    app.read(|_| (0..3).for_each(|_| _ = app.send(AppEvent::Undone).unwrap()));
    assert!(!app.can_undo());
    assert_eq!(redo_all(&app), ["9", "ff4", "fff3"]);
}

#[test]
fn more_sends_than_the_limit_can_wait_together_and_be_one_step() {
    let (app, shop) = opened(builder().history_limit(2));
    send_each(&shop, [Reserved(1)]);
    let follow = shop.on(shop_event::Reserved, |cx, _| _ = cx.send(Typed("f")));
    shop.read(|_| send_each(&shop, [Reserved(1), Reserved(1), Reserved(1)]));
    follow.off();
    assert_eq!(undo_all(&app), ["9", "10"]);
    shop.read(|_| send_each(&shop, [Reserved(1), Reserved(1), Reserved(1)]));
    assert_eq!(undo_all(&app), ["8", "9"]);
}

#[test]
fn what_queued_undos_and_redos_queue_in_turn_keeps_the_redo_list() {
    let (app, shop) = open();
    send_each(&shop, [Reserved(1), Reserved(2)]);
    app.on(app_event::Undone, |cx, ()| _ = cx.send(in_app(Typed("u"))));
    let travels = [AppEvent::Undone, AppEvent::Undone, AppEvent::Redone];
    app.read(|_| travels.map(|event| app.send(event).unwrap()));
    assert_eq!(redo_all(&app), ["7"]);
}

#[test]
fn an_undo_that_an_undo_queues_takes_no_stranger_along() {
    let (app, shop) = open();
    send_each(&shop, [Reserved(1), Reserved(2)]);
    app.once(app_event::Undone, |cx, ()| _ = cx.send(AppEvent::Undone));
    shop.on(shop_event::Ping, |cx, ()| _ = cx.send(Typed("a")));
    app.once(All, |cx, _| _ = (cx.send(AppEvent::Undone), cx.send(in_app(Ping))));
    shop.send(Reserved(0)).unwrap();
    assert!(!app.can_redo());
}

#[test]
fn a_queued_undo_takes_only_the_step_that_it_was_shown() {
    let ((app, shop), mut is_first) = (open(), true);
    app.middleware(app_event::Undone, move |cx, _, ()| match std::mem::take(&mut is_first) {
        true => (cx.send(in_app(Typed("a"))), Flow::cancel("later")).1,
        false => Flow::Continue,
    });
    send_each(&shop, [Reserved(1)]);
    shop.once(shop_event::Ping, |cx, ()| _ = cx.send(Reserved(2)));
    let root = app.clone();
    shop.once(shop_event::Typed, move |_, _| _ = root.send(AppEvent::Undone));
    let sends = [AppEvent::Undone, in_app(Ping)];
    app.transaction(|_| Ok::<_, SendError>(sends.map(|event| app.send(event).unwrap()))).unwrap();
    assert_eq!(undo_all(&app), ["9", "10"]);
}

#[test]
fn a_send_from_a_destructor_or_a_selector_is_a_step_of_its_own() {
    let (app, shop) = open();
    let reserve = |shop: &Handle| {
        let sender = shop.clone();
        OnDrop(move || send_each(&sender, [Reserved(1)]))
    };
    for _ in 0..2 {
        let guard = reserve(&shop);
        shop.on(shop_event::Ping, move |_, ()| _ = &guard).off();
    }
    let mut guard = Some(reserve(&shop));
    shop.watch(move |_| drop(guard.take()), |_, ()| {});
    assert_eq!(undo_all(&app), ["8", "9", "10"]);
}

#[test]
fn a_run_of_one_coalescing_variant_is_one_step() {
    let (app, shop) = open();
    send_each(&shop, [Typed("a"), Typed("b"), Ping, Typed("c"), Erased, Erased, Typed("d")]);
    send_each(&shop, [Reserved(1), Typed("e")]);
    shop.send_all([Typed("f")]).unwrap();
    send_each(&shop, [Typed("g"), Typed("h")]);
    assert_eq!(undo_all(&app), ["adef9", "ade9", "ad9", "ad10", "a10", "abc10", "ab10", "10"]);
}

#[test]
fn a_run_goes_on_past_what_it_queues_and_ends_at_an_undo() {
    let (app, shop) = open();
    shop.on(shop_event::Typed, |cx, _| _ = cx.send(Reserved(1)));
    send_each(&shop, [Typed("a"), Typed("b")]);
    assert_eq!((undo_all(&app), redo_all(&app)), (vec!["10".into()], vec!["ab8".into()]));
    send_each(&shop, [Typed("c")]);
    assert_eq!(undo_all(&app), ["ab8", "10"]);
}

#[test]
fn a_long_run_is_undone_in_order() {
    let (app, shop) = open();
    (0..700).for_each(|_| send_each(&shop, [Typed("é"), Typed("a"), Typed("🦀")]));
    assert_eq!(undo_all(&app), ["10"]);
    assert_eq!(redo_all(&app), ["éa🦀".repeat(700) + "10"]);
}

#[test]
fn a_long_run_leaves_the_steps_before_it_apart() {
    let (app, shop) = open();
    send_each(&shop, [Reserved(1), Reserved(2), Reserved(3)]);
    (0..100).for_each(|_| send_each(&shop, [Typed("a")]));
    assert_eq!(undo_all(&app), ["4", "7", "9", "10"]);
}

#[test]
fn no_undo_fields_make_no_step_and_keep_the_redo_list() {
    let (app, shop) = open();
    let select = || edited(update(1, Order::change().is_selected(true)));
    send_each(&shop, [Placed, Typed("a"), Hovered(1), select(), Typed("b")]);
    shop.send_with(Reserved(1), |_| Shop::change().hovered(2)).unwrap();
    app.send(AppEvent::Undone).unwrap();
    assert_eq!(shop.context().hovered, 2);
    send_each(&shop, [Hovered(3)]);
    assert_eq!(undo_all(&app), ["a10", "10", "10"]);
    assert_eq!(redo_all(&app), ["10", "a10", "ab10", "ab9"]);
    assert_eq!(shop.read(|shop| (shop.hovered, shop.orders[&1].is_selected)), (3, true));
}

#[test]
fn what_an_undos_callbacks_queue_goes_with_it() {
    let (app, shop) = open();
    send_each(&shop, [Reserved(1), Reserved(2)]);
    app.once(app_event::Undone, |cx, ()| _ = cx.send(in_app(Typed("u"))));
    app.once(app_event::Redone, |cx, ()| _ = cx.send(in_app(Typed("r"))));
    assert_eq!(undo_all(&app), ["u9", "10"]);
    app.send(AppEvent::Redone).unwrap();
    assert_eq!((shop.context().note.as_str(), app.can_redo()), ("ur", true));
    assert_eq!(undo_all(&app), ["10"]);
    assert_eq!(redo_all(&app), ["ur9", "7"]);
}

#[test]
fn what_is_queued_beside_an_undo_is_a_new_step() {
    let (app, shop) = open();
    send_each(&shop, [Reserved(1), Reserved(2)]);
    app.once(All, |cx, _| _ = (cx.send(AppEvent::Undone), cx.send(in_app(Typed("a")))));
    shop.send(Ping).unwrap();
    assert!(!app.can_redo());
    assert_eq!(undo_all(&app), ["9", "10"]);
}

#[test]
fn a_first_send_or_a_queued_one_parts_from_the_undo_that_it_queues_too() {
    let starts: [fn(&Handle); 2] = [
        |shop| send_each(shop, [Reserved(1)]),
        |shop| shop.read(|_| send_each(shop, [Reserved(1)])),
    ];
    for start in starts {
        let (app, shop) = open();
        app.once(All, |cx, _| _ = (cx.send(AppEvent::Undone), cx.send(in_app(Typed("a")))));
        start(&shop);
        assert!(!app.can_redo());
        assert_eq!(undo_all(&app), ["10"]);
    }
}

#[test]
fn undos_queued_together_keep_the_redo_list_whatever_they_queue() {
    let (app, shop) = open();
    send_each(&shop, [Reserved(1), Reserved(2)]);
    app.on(app_event::Undone, |cx, ()| _ = cx.send(in_app(Typed("u"))));
    app.once(All, |cx, _| _ = (cx.send(AppEvent::Undone), cx.send(AppEvent::Undone)));
    shop.send(Ping).unwrap();
    assert_eq!(redo_all(&app), ["9", "7"]);
}

#[test]
fn middlewares_listeners_and_watchers_see_an_undo() {
    let (app, shop) = open();
    let log = Log::new();
    shop.watch_field(field!(Shop, stock), logs!(log, |cx, before| (*before, cx.stock)));
    shop.send(Reserved(3)).unwrap();
    let sink = log.clone();
    app.middleware(app_event::Undone, move |_, changes, ()| {
        sink.push((0, shops_part(changes).stock.unwrap()));
        Flow::Continue
    });
    app.on(app_event::Undone, logs!(log, |_, ()| (0, 0)));
    app.send(AppEvent::Undone).unwrap();
    assert_eq!(log.take(), [(10, 7), (0, 10), (0, 0), (7, 10)]);
    assert_eq!(redo_all(&app), ["7"]);
}

#[test]
fn listeners_can_ask_what_is_possible() {
    let (app, shop) = open();
    let log = Log::new();
    app.on(All, logs!(log, |cx, _| (cx.mediator().can_undo(), cx.mediator().can_redo())));
    send_each(&shop, [Ping, Reserved(1)]);
    undo_all(&app);
    shop.send_all([Ping, Placed]).unwrap();
    assert_eq!(log.take(), [(false, false), (true, false), (false, true), (true, false), (true, false)]);
}

#[test]
fn an_undo_that_is_not_written_keeps_its_step() {
    let stops: [fn(&mut ShopPartial) -> Flow; 4] = [
        |_| Flow::cancel("no"),
        |_| Flow::fail("broken"),
        |_| explode("middleware"),
        |changes| {
            changes.merge(splice(9, 0, ""));
            Flow::Continue
        },
    ];
    for stop in stops {
        let (app, shop) = opened(builder().catch_panics());
        shop.send(Reserved(1)).unwrap();
        let guard = app.middleware(All, move |_, changes, _| stop(shops_part(changes)));
        assert!(!app.send(AppEvent::Undone).unwrap_err().is_written());
        assert!(guard.off() && !app.can_redo());
        assert_eq!(undo_all(&app), ["10"]);
    }
}

#[test]
fn an_undo_that_a_middleware_empties_keeps_its_step() {
    for left in [ShopPartial::default(), Shop::change().hovered(1)] {
        let (app, shop) = open();
        shop.send(Reserved(1)).unwrap();
        let guard = app.middleware(All, move |_, changes, _| {
            *shops_part(changes) = left.clone();
            Flow::Continue
        });
        app.send(AppEvent::Undone).unwrap();
        assert!(guard.off() && !app.can_redo());
        assert_eq!(undo_all(&app), ["10"]);
    }
}

#[test]
fn a_step_is_kept_whatever_its_delivery_does() {
    let (app, shop) = open();
    shop.around(shop_event::Reserved, |_, &times, next| (1..times).try_for_each(|_| next.run()));
    send_each(&shop, [Reserved(1), Reserved(3)]);
    shop.on(shop_event::Typed, |_, _| explode("listener"));
    assert_eq!(panic_of(|| shop.send(Typed("a"))), "listener");
    let (till, _store) = (shop.join("till").unwrap(), shop.join("store").unwrap());
    till.send_to("store", Reserved(1)).unwrap();
    assert_eq!(undo_all(&app), ["a6", "6", "9", "10"]);
}

#[test]
fn what_a_middleware_adds_to_an_undo_is_taken_back_with_the_next_step() {
    let (app, shop) = open();
    send_each(&shop, [Reserved(1), Typed("abc"), Reserved(1)]);
    let guard = app.middleware(app_event::Undone, |_, changes, ()| {
        shops_part(changes).merge(splice(0, 2, ""));
        Flow::Continue
    });
    app.send(AppEvent::Undone).unwrap();
    guard.off();
    assert_eq!(shop.context().note, "c");
    assert_eq!(undo_all(&app), ["9", "10"]);
    assert_eq!(redo_all(&app), ["9", "c9", "abc8"]);
}

#[test]
fn it_is_refused_in_a_transaction() {
    let (app, shop) = open();
    shop.send(Reserved(1)).unwrap();
    let refused = app.transaction(|tx| tx.send(AppEvent::Undone)).unwrap_err();
    assert!(refused.reason().unwrap().contains("in a transaction"), "{refused}");
    assert!(app.send_all([AppEvent::Undone]).unwrap_err().is_cancelled());
    assert_eq!(undo_all(&app), ["10"]);
}

#[test]
fn it_can_have_a_check() {
    let (app, shop) = opened(builder().check(app_event::Undone, |_, ()| ready(Flow::Continue)));
    shop.send(Reserved(1)).unwrap();
    assert_eq!(app.send(AppEvent::Undone).unwrap_err().kind(), ErrorKind::NeedsAsync);
    block_on(app.send_async(AppEvent::Undone)).unwrap();
    assert_eq!(redo_all(&app), ["9"]);
}
