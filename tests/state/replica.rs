//! A mediator whose sends are taken over, with the test in the place of a database.

use futures::channel::oneshot;
use futures::{FutureExt, StreamExt};
use mediator::hooks::{Decision, Proposal, Recorder, apply, rehearse, transaction_with};
use mediator::{Builder, Meta, Outcome, Phase};

use crate::shared::*;

struct Forgetful;

impl<M: mediator::Definition<Context = Shop>> Recorder<M> for Forgetful {
    fn record(&mut self, _: &M::Event, _: &ShopPartial) -> Result<(), BoxError> {
        Ok(())
    }

    fn commit(&mut self) -> Result<(), BoxError> {
        Ok(())
    }

    fn abort(&mut self) {}
}

type Answer = oneshot::Sender<Result<(), SendError>>;

struct Rig {
    shop: ShopMediator,
    waiting: Log<(Proposal<ShopMediator>, Answer)>,
    errors: Log<SendError>,
}

impl Rig {
    fn new(builder: Builder<ShopMediator>) -> Self {
        let (waiting, errors) = (Log::new(), Log::new());
        let taken = waiting.clone();
        let shop = builder.on_error(errors.hook()).take_over(move |proposal| {
            let (answer, answered) = oneshot::channel();
            taken.push((proposal, answer));
            answered.map(Result::unwrap)
        });
        Self { shop: shop.build(), waiting, errors }
    }

    /// Runs `send`, and agrees to what it proposes after these other decisions.
    fn agree<F: Future>(&self, mut earlier: Vec<Decision<ShopMediator>>, send: F) -> F::Output {
        let mut send = Box::pin(send);
        if let Some(refused) = (&mut send).now_or_never() {
            return refused;
        }
        let (proposals, answers): (Vec<_>, Vec<_>) = self.waiting.take().into_iter().unzip();
        let before = self.shop.context();
        let decisions = rehearse(&self.shop, &mut earlier, proposals, &mut Forgetful).unwrap();
        assert_eq!(self.shop.context(), before);
        earlier.into_iter().for_each(|decision| apply(&self.shop, decision).unwrap());
        for (decision, answer) in decisions.into_iter().zip(answers) {
            answer.send(decision.and_then(|decision| apply(&self.shop, decision))).unwrap();
        }
        send.now_or_never().unwrap()
    }
}

fn placed_elsewhere() -> Decision<ShopMediator> {
    let mut decision = Decision::new();
    Meta::new().with("user", "bo").scope(|| decision.push(Placed, crate::shop::place(&stocked())));
    decision
}

fn place(tx: &mediator::Transaction<'_, ShopMediator>) -> Result<u32, BoxError> {
    tx.send(Placed)?;
    Ok(tx.read(|shop| shop.last_order))
}

#[test]
fn a_callbacks_send_is_refused_and_the_hook_is_told_to_use_an_outbox() {
    let (rig, answers) = (Rig::new(builder()), Log::new());
    rig.shop.on_placed(logs!(answers, |cx, ()| cx.send(Ping)));
    let namespace = rig.shop.as_namespace();
    namespace
        .on(shop_event::Placed, logs!(answers, |cx, ()| cx.send_with(Ping, |_| splice(0, 0, "a"))));
    apply(&rig.shop, placed_elsewhere()).unwrap();
    assert_eq!(answers.take(), [Sent::Refused; 2]);
    let errors = rig.errors.take();
    assert!(
        errors.len() == 2 && errors.iter().all(|error| error.to_string().contains("an outbox"))
    );
    rig.agree(vec![], rig.shop.send_async(Ping)).unwrap();
    assert!(rig.errors.take().is_empty());
}

#[test]
fn an_async_transaction_runs_on_the_newest_state_and_each_send_keeps_its_meta() {
    let (rig, seen) = (Rig::new(builder()), Log::new());
    let user = || Meta::current().get("user").unwrap().to_owned();
    rig.shop.on_placed(logs!(seen, |cx, ()| (cx.last_order, user())));
    let send = Meta::new().with("user", "ada").scope_async(rig.shop.transaction_async(place));
    assert_eq!(rig.agree(vec![placed_elsewhere()], send).unwrap(), 2);
    assert_eq!(seen.take(), [(1, "bo".into()), (2, "ada".into())]);

    let plain = builder().build();
    assert_eq!(plain.transaction_async(place).now_or_never().unwrap().unwrap(), 1);
}

#[test]
fn an_async_transaction_may_fail_panic_only_read_or_go_through_a_namespace() {
    let rig = Rig::new(builder());
    let failed = rig.shop.transaction_async(|tx| place(tx).and_then(|_| give_up()));
    assert_eq!(rig.agree(vec![], failed).unwrap_err().to_string(), "gave up");
    let panicked = rig.shop.transaction_async(|tx| place(tx).map(|_| explode("closure")));
    assert!(rig.agree(vec![], panicked).unwrap_err().to_string().contains("panicked: closure"));
    let read = rig.shop.transaction_async(|tx| Ok::<_, SendError>(tx.read(Shop::clone)));
    assert_eq!(rig.agree(vec![], read).unwrap(), stocked());

    let namespace = rig.shop.as_namespace();
    rig.agree(vec![], namespace.transaction_async(|tx| tx.send(Reserved(4)))).unwrap();
    assert_eq!(rig.shop.context().stock, 6);
}

#[test]
fn an_async_transaction_skips_no_check() {
    let checked = || {
        builder().check(shop_event::Reserved, |_, &count| async move {
            if count > 5 { Flow::cancel("too many") } else { Flow::Continue }
        })
    };
    let mut rigs = [Rig::new(checked()), Rig::new(builder())];
    rigs[1].shop = checked().build();
    for rig in rigs {
        let unchecked = rig.shop.transaction_async(|tx| tx.send(Reserved(1)));
        assert_eq!(rig.agree(vec![], unchecked).unwrap_err().kind(), ErrorKind::NeedsAsync);
        let twice = |count| {
            transaction_with(&rig.shop, Reserved(count), |tx, event| {
                tx.send(event.clone()).map(|()| tx.send(event).unwrap_err().kind())
            })
        };
        assert_eq!(rig.agree(vec![], twice(6)).unwrap_err().reason(), Some("too many"));
        assert_eq!(rig.agree(vec![], twice(2)).unwrap(), ErrorKind::NeedsAsync);
        assert_eq!(rig.shop.context().stock, 8);
    }
}

#[test]
fn inspectors_see_a_rehearsed_send_end_once_whether_or_not_it_is_applied() {
    let (rig, seen) = (Rig::new(builder()), Log::new());
    let log = seen.clone();
    rig.shop.inspect(move |send, phase| match phase {
        Phase::Started => log.push((send.id(), "started", send.is_remote())),
        Phase::Ended(Outcome::Written) => log.push((send.id(), "written", send.is_remote())),
        Phase::Ended(_) => log.push((send.id(), "not written", send.is_remote())),
        _ => {}
    });
    rig.agree(vec![placed_elsewhere()], rig.shop.send_async(Ping)).unwrap();
    let phases = seen.take();
    let (own, other) = (phases[0].0, phases[1].0);
    let expected = [
        (own, "started", false),
        (other, "started", true),
        (other, "written", true),
        (own, "written", false),
    ];
    assert_eq!(phases, expected);

    assert!(rig.shop.send_async(Ping).now_or_never().is_none());
    let proposals = rig.waiting.take().into_iter().map(|(proposal, _)| proposal);
    drop(rehearse(&rig.shop, &mut [], proposals, &mut Forgetful).unwrap());
    assert!(seen.take().iter().map(|phase| phase.1).eq(["started", "not written"]));
}

#[test]
fn only_a_decided_load_is_taken_and_it_leaves_a_gap_in_each_stream() {
    let (rig, stocks) = (Rig::new(builder()), Log::new());
    rig.shop.watch_field(field!(Shop, stock), logs!(stocks, |cx, _| cx.stock));
    let (mut events, mut next) = (rig.shop.stream(All), rig.shop.next(shop_event::Ping));
    assert!(rig.shop.load(Shop::default()).unwrap_err().to_string().contains("replica"));
    assert_eq!(rig.shop.context(), stocked());

    apply(&rig.shop, placed_elsewhere()).unwrap();
    apply(&rig.shop, Decision::load(Shop::default())).unwrap();
    assert_eq!(stocks.take(), [0]);
    let mut item = || events.next().now_or_never().flatten();
    assert!(matches!([item(), item(), item()], [Some(Ok(Placed)), Some(Err(_)), None]));
    assert!((&mut next).now_or_never().is_none());
}

#[test]
fn a_recorder_refuses_a_load_unless_it_says_otherwise() {
    let shop = builder().recorder(Forgetful).build();
    shop.send(Placed).unwrap();
    shop.watch(|shop| shop.stock, |_, _| explode("watch"));
    let (before, error) = (shop.context(), shop.load(Shop::default()).unwrap_err());
    assert_eq!((error.stage(), shop.context(), shop.can_undo()), (Stage::Commit, before, true));
}

#[test]
#[should_panic = "a mediator has one recorder"]
fn a_second_recorder_is_refused() {
    _ = builder().recorder(Forgetful).recorder(Forgetful);
}

#[test]
fn a_panic_in_the_hook_does_not_reach_the_store() {
    let shop = builder().on_error(|_| explode("hook")).build();
    shop.try_on(All, |_, _| give_up());
    apply(&shop, placed_elsewhere()).unwrap();
    mediator::hooks::report(&shop, mediator::hooks::failure("", Stage::Store, "full".into()));
    assert_eq!(shop.context().last_order, 1);
}

#[test]
fn a_decision_without_listeners_reaches_only_watchers_and_inspectors() {
    let (shop, heard) = (builder().build(), Log::new());
    let [listener, wrapper, watch, watcher, inspector] = [(); 5].map(|()| heard.clone());
    shop.on(All, move |_, _| listener.push("listener"));
    shop.around(All, move |_, _, next| {
        wrapper.push("wrapper");
        next.run()
    });
    shop.watch(|shop| shop.last_order, move |_, _| watch.push("watch"));
    shop.watch_field(field!(Shop, last_order), move |_, _| watcher.push("watch_field"));
    shop.inspect(move |send, phase| {
        if matches!(phase, Phase::Ended(Outcome::Written)) && send.is_remote() {
            inspector.push("inspector");
        }
    });
    let mut events = shop.stream(All);

    apply(&shop, placed_elsewhere().without_listeners()).unwrap();
    assert_eq!(heard.take(), ["watch", "watch_field", "inspector"]);
    assert_eq!(shop.context().last_order, 1);
    assert!(events.next().now_or_never().is_none());
}
