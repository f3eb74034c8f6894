//! Transactions beside other threads. `model-check` explores the interleavings.

use std::collections::BTreeSet;
use std::sync::Barrier;
use std::thread::{scope, yield_now};

use crate::shared::*;

#[test]
fn concurrent_callers_each_get_their_own_id() {
    let shop = builder().build();
    let place = || shop.transaction(|tx| tx.send(Placed).map(|()| tx.read(|shop| shop.last_order)));
    let ids: BTreeSet<u32> = scope(|scope| {
        let threads = [(); 4].map(|()| scope.spawn(|| [(); 500].map(|()| place().unwrap())));
        threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    });
    assert!(ids.into_iter().eq(1..=2000));
}

#[test]
fn a_reader_never_sees_a_part_of_one() {
    for (is_kept, expected) in [(true, (9, 1)), (false, (10, 0))] {
        let (shop, halfway) = (builder().build(), Barrier::new(2));
        scope(|scope| {
            scope.spawn(|| {
                halfway.wait();
                assert_eq!(shop.read(|shop| (shop.stock, shop.last_order)), expected);
            });
            _ = shop.transaction(|tx| {
                tx.send(Reserved(1))?;
                halfway.wait();
                (0..20).for_each(|_| yield_now());
                tx.send(Placed)?;
                if is_kept { Ok(()) } else { give_up() }
            });
        });
    }
}

#[test]
fn a_rollback_keeps_what_another_thread_queued() {
    let (shop, other) = (builder().build(), builder().build());
    let same = shop.clone();
    other.on(All, move |_, _| assert_eq!(same.send(Reserved(1)).unwrap(), Sent::Queued));
    let outcome = shop.transaction(|tx| {
        tx.send(Placed)?;
        scope(|scope| scope.spawn(|| other.send(Ping)).join().unwrap())?;
        give_up()
    });
    assert_eq!(outcome.unwrap_err().to_string(), "gave up");
    assert_eq!(shop.context(), Shop { stock: 9, ..stocked() });
}

#[test]
fn of_two_that_read_each_other_one_is_rolled_back() {
    let (shops, both_open) = ([builder().build(), builder().build()], Barrier::new(2));
    let run = |own: usize| {
        shops[own].transaction(|tx| {
            tx.send(Reserved(1))?;
            both_open.wait();
            Ok::<_, SendError>(shops[1 - own].read(|other| other.stock))
        })
    };
    let seen = scope(|scope| {
        [0, 1].map(|own| scope.spawn(move || run(own).unwrap())).map(|thread| thread.join().ok())
    });
    let stocks = shops.each_ref().map(|shop| shop.context().stock);
    assert!(
        [([Some(10), None], [9, 10]), ([None, Some(10)], [10, 9])].contains(&(seen, stocks)),
        "{seen:?} {stocks:?}"
    );
}

#[test]
fn whoever_adds_a_watcher_during_a_send_and_then_reads_misses_no_change() {
    for is_key in [false, true] {
        let (shop, (entered, has_entered)) = (builder().build(), std::sync::mpsc::channel());
        let (read, has_read) = std::sync::mpsc::channel::<()>();
        shop.observe(All, move |_, _, _| {
            entered.send(()).unwrap();
            _ = has_read.recv_timeout(std::time::Duration::from_millis(50));
        });
        let told = Log::new();
        let seen = scope(|threads| {
            threads.spawn(|| shop.send(Placed).unwrap());
            has_entered.recv().unwrap();
            match is_key {
                true => shop.watch_key(field!(Shop, orders), 1, logs!(told, |_, _| ())),
                false => shop.watch_field(field!(Shop, orders), logs!(told, |_, _| ())),
            };
            let seen = shop.read(|shop| shop.orders.len());
            drop(read);
            seen
        });
        assert_eq!(seen + told.take().len(), 1);
    }
}
