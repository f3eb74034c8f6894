//! What a store is written on, without a database: a recorder, and sends that are decided elsewhere.

use futures::FutureExt;
use mediator::hooks::{Decision, Recorder, apply, rehearse, replace_stored};

use crate::shared::*;

/// Logs each call. It cannot record a `Ping`, nor commit just after a `Hovered`.
struct Spy {
    calls: Log<String>,
    last: &'static str,
}

fn spy() -> (Spy, impl Fn() -> String) {
    let calls = Log::new();
    (Spy { calls: calls.clone(), last: "" }, move || calls.take().join(", "))
}

impl<M: mediator::Definition<Context = Shop>> Recorder<M> for Spy {
    fn record(&mut self, event: &M::Event, _: &ShopPartial) -> Result<(), BoxError> {
        self.last = event.name();
        self.calls.push(self.last.into());
        if self.last == "ping" { give_up() } else { Ok(()) }
    }

    fn commit(&mut self) -> Result<(), BoxError> {
        self.calls.push("commit".into());
        if self.last == "hovered" { give_up() } else { Ok(()) }
    }

    fn abort(&mut self) {
        self.calls.push("abort".into());
    }

    fn written(&mut self, shop: &Shop) {
        self.calls.push(format!("written {}", shop.stock));
    }
}

#[test]
fn a_recorder_is_told_how_each_send_and_transaction_ends() {
    let (spy, calls) = spy();
    let shop = builder().recorder(spy).build();
    shop.send(Reserved(1)).unwrap();
    assert_eq!(calls(), "reserved, commit, written 9");
    shop.send_all([Placed, Reserved(2)]).unwrap();
    assert_eq!(calls(), "placed, reserved, commit, written 7");

    let before = shop.context();
    shop.send(Reserved(99)).unwrap_err();
    assert_eq!(calls(), "");
    shop.send(Ping).unwrap_err();
    assert_eq!(calls(), "ping, abort");
    shop.send(Hovered(1)).unwrap_err();
    assert_eq!(calls(), "hovered, commit, abort");
    shop.send_all([Placed, Reserved(99)]).unwrap_err();
    assert_eq!(calls(), "placed, abort");
    shop.send_all([Placed, Hovered(1)]).unwrap_err();
    assert_eq!(calls(), "placed, hovered, commit, abort");
    assert_eq!(shop.context(), before);
}

#[test]
fn a_send_is_recorded_with_no_other_stage_and_with_many() {
    #[mediator_events(context = Shop)]
    enum TillEvent {
        Rung,
    }

    let (alone, calls) = spy();
    TillMediator::builder(stocked()).recorder(alone).build().send(TillEvent::Rung).unwrap();
    assert_eq!(calls(), "rung, commit, written 10");

    let (beside_others, calls) = spy();
    let builder = TillMediator::builder(stocked()).trace().observe(All, |_, _, _| {});
    let till = builder.recorder(beside_others).build();
    till.send_with(TillEvent::Rung, |_| Shop::change().stock(1)).unwrap();
    assert_eq!(calls(), "rung, commit, written 1");
}

#[test]
fn a_recorders_failure_says_where_it_was_set() {
    let (shop, line) = (builder().recorder(spy().0).build(), line!());
    let error = shop.send(Ping).unwrap_err();
    assert_eq!((error.stage(), error.is_written()), (Stage::Commit, false));
    assert_eq!(error.location().map(|at| (at.file(), at.line())), Some((file!(), line)));
}

#[test]
fn a_builder_knows_whether_it_has_a_journal() {
    #[mediator_events(serde)]
    enum DoorEvent {
        Opened,
    }

    assert!(!builder().has_recorder());
    assert!(DoorMediator::builder(()).journal(std::io::sink()).has_recorder());
}

#[test]
fn proposals_are_rehearsed_in_turn_fail_alone_and_are_heard_once_applied() {
    let (proposals, heard, (mut spy, calls)) = (Log::new(), Log::new(), spy());
    let taken = proposals.clone();
    let carry = move |proposal| {
        taken.push(proposal);
        async { Ok(()) }
    };
    let shop = builder().take_over(carry).build();
    shop.observe(shop_event::Typed, |_, _, _| explode("middleware"));
    shop.on(All, logs!(heard, |cx, event| (event.name(), cx.stock)));
    for events in [
        [Reserved(2), Placed],
        [Placed, Reserved(9)],
        [Reserved(1), Typed("a")],
        [Placed, Reserved(3)],
    ] {
        shop.send_all_async(events).now_or_never().unwrap().unwrap();
    }

    let [first, refused, panicked, last] =
        rehearse(&shop, &mut [], proposals.take(), &mut spy).unwrap().try_into().unwrap();
    assert_eq!(refused.unwrap_err().refusal(), Some(&OutOfStock(8)));
    assert_eq!(panicked.unwrap_err().kind(), ErrorKind::Panicked);
    let expected =
        "reserved, placed, commit, placed, abort, reserved, abort, placed, reserved, commit";
    assert_eq!(calls(), expected);
    assert_eq!((shop.context(), heard.take()), (stocked(), vec![]));

    apply(&shop, first.unwrap()).unwrap();
    assert_eq!(heard.take(), [("reserved", 8), ("placed", 8)]);
    apply(&shop, last.unwrap()).unwrap();
    assert_eq!(heard.take(), [("placed", 5), ("reserved", 5)]);
    assert!(shop.context().orders.into_keys().eq([1, 2]));
}

#[test]
fn a_decision_with_an_impossible_edit_is_not_kept() {
    let (shop, mut decision) = (builder().build(), Decision::new());
    decision.push(Ping, Shop::change().stock(1));
    decision.push(Ping, splice(1, 1, ""));
    let error = apply(&shop, decision).unwrap_err();
    assert_eq!((error.kind(), error.is_written()), (ErrorKind::InvalidEdit, false));
    assert_eq!(shop.context(), stocked());
}

#[test]
fn a_restored_context_keeps_the_unstored_fields_at_any_depth() {
    #[derive(MediatorContext)]
    #[mediator(serde)]
    struct Window {
        #[serde(skip)]
        is_focused: bool,
        #[mediator(nested)]
        page: Page,
        #[mediator(nested)]
        preview: Option<Page>,
    }

    #[derive(MediatorContext, serde::Serialize, serde::Deserialize)]
    #[mediator(serde)]
    struct Page {
        number: u32,
        #[serde(skip)]
        scroll: u32,
    }

    let window = |is_focused, number, scroll| {
        let page = || Page { number, scroll };
        Window { is_focused, page: page(), preview: Some(page()) }
    };
    let (mut window, restored) = (window(true, 1, 40), window(false, 2, 0));
    replace_stored(&mut window, restored);
    assert_eq!(window.preview.map(|page| (page.number, page.scroll)), Some((2, 40)));
    assert_eq!((window.is_focused, window.page.number, window.page.scroll), (true, 2, 40));
}
