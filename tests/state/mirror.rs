//! A tool that is written on `inspect` alone.

use std::collections::HashMap;

use mediator::hooks::{Decision, Recorder, apply};
use mediator::{Outcome, Phase, SendId};

use crate::shared::*;
use crate::support::race;

/// Fails every seventh commit, and takes a load.
struct Flaky(u32);

impl Recorder<ShopMediator> for Flaky {
    fn record(&mut self, _: &ShopEvent, _: &ShopPartial) -> Result<(), BoxError> {
        Ok(())
    }

    fn commit(&mut self) -> Result<(), BoxError> {
        self.0 += 1;
        if self.0.is_multiple_of(7) { give_up() } else { Ok(()) }
    }

    fn abort(&mut self) {}

    fn load(&mut self, _: &Shop) -> Result<(), BoxError> {
        self.commit()
    }
}

struct Mirror {
    copy: ShopMediator,
    under_way: HashMap<SendId, ShopPartial>,
    commit: Decision<ShopMediator>,
}

/// Gives the copy, and notes after each commit whether it is equal and no other send is under way.
fn mirror(shop: &ShopMediator, verdicts: Log<bool>) -> ShopMediator {
    let copy = ShopMediator::new(Shop::default());
    let start = |context: &Shop| {
        copy.load(context.clone()).unwrap();
        Mirror { copy: copy.clone(), under_way: HashMap::new(), commit: Decision::new() }
    };
    let attached = shop.inspect_from(start, move |mirror, send, phase| match phase {
        Phase::Started => assert!(mirror.under_way.insert(send.id(), Default::default()).is_none()),
        Phase::Writing(changes) => *mirror.under_way.get_mut(&send.id()).unwrap() = changes.clone(),
        Phase::Written(_) => {}
        Phase::Ended(outcome) => {
            let changes = mirror.under_way.remove(&send.id()).expect("a send ends once");
            match outcome {
                Outcome::Written => mirror.commit.push(send.event().unwrap().clone(), changes),
                Outcome::Loaded => mirror.copy.load(send.context().clone()).unwrap(),
                _ => return,
            }
            if send.ends_commit() {
                apply(&mirror.copy, std::mem::take(&mut mirror.commit)).unwrap();
                verdicts
                    .push(mirror.copy.context() == *send.context() && mirror.under_way.is_empty());
            }
        }
    });
    attached.unwrap();
    copy
}

#[test]
fn an_inspector_keeps_a_copy_equal_through_transactions_refusals_undo_loads_and_threads() {
    let shop = builder().recorder(Flaky(0)).on_error(drop).build();
    shop.on_placed(|cx, ()| _ = cx.send(Reserved(1)));
    let (copies, verdicts) = (Log::new(), Log::new());
    let (own, made, noted) = (shop.clone(), copies.clone(), verdicts.clone());
    race(4, move |thread| {
        for round in 0..200 {
            if round == 30 * thread {
                made.push(mirror(&own, noted.clone()));
            }
            _ = match (round + thread) % 9 {
                0 => own.send(Typed("ab")).is_ok(),
                1 => own.send_all([Placed, Typed("c"), Reserved(2)]).is_ok(),
                2 => {
                    own.transaction(|tx| tx.send(Placed).map_err(Into::into).and(give_up())).is_ok()
                }
                3 => {
                    own.transaction(|tx| tx.send(Reserved(99)).or_else(|_| tx.send(Placed))).is_ok()
                }
                4 | 5 => own.send(Undone).is_ok(),
                6 => own.send(Redone).is_ok(),
                7 => own.send(edited(splice(5, 1, "x"))).is_ok(),
                _ => round % 4 == 0 && own.load(stocked()).is_ok(),
            };
        }
    });
    let verdicts = verdicts.take();
    assert!(verdicts.len() > 500 && !verdicts.contains(&false), "{}", verdicts.len());
    assert_eq!(
        Vec::from_iter(copies.take().iter().map(|copy| copy.context())),
        vec![shop.context(); 4]
    );
}
