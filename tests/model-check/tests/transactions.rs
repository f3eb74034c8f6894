//! Transactions, undo and field watches, beside readers and senders.

use std::panic::{AssertUnwindSafe, catch_unwind};

use mediator::field;

use super::*;

/// Adds 2, and then commits or rolls back.
fn add_two(app: &CounterMediator, commits: bool) {
    let outcome = app.transaction(|tx| {
        tx.send(CounterEvent::Add)?;
        tx.send(CounterEvent::Add)?;
        if commits { Ok(()) } else { Err(BoxError::from("rolled back")) }
    });
    assert_eq!(outcome.is_ok(), commits);
}

#[test]
fn a_reader_sees_no_part_of_a_transaction_and_none_that_is_rolled_back() {
    explore(|| {
        let (app, other) = (counter(), counter());
        let seen = Seen::adds_of(&app);
        race! {
            [app] { add_two(&app, true); }
            [app] { add_two(&app, false); }
            [app] { assert!(matches!(app.context().count, 0 | 2)); }
            [app, other] { assert!(matches!(other.read(|_| app.context().count), 0 | 2)); }
        }
        assert_eq!(seen.counts(), [2, 2]);
    });
}

#[test]
fn a_rollback_drops_its_own_queued_send_and_keeps_those_of_other_threads() {
    explore(|| {
        let (app, other) = (counter(), counter());
        let seen = Seen::adds_of(&app);
        race! {
            [app] {
                let queue_and_fail = app.transaction(|tx| {
                    tx.send(CounterEvent::Add)?;
                    app.send(CounterEvent::Add)?;
                    Err::<(), BoxError>("rolled back".into())
                });
                assert!(queue_and_fail.is_err());
            }
            [app, other] { other.read(|_| app.send(CounterEvent::Add)).unwrap(); }
            [app] { app.send(CounterEvent::Add).unwrap(); }
        }
        assert_eq!(seen.counts(), [1, 2]);
    });
}

#[test]
fn a_watcher_gets_each_value_from_before_a_commit_or_a_queued_batch() {
    explore(|| {
        let (app, other, seen) = (counter(), counter(), Seen::default());
        let own = seen.clone();
        app.watch_field(field!(Counter, count), move |cx, before| own.push(before * 10 + cx.count));
        race! {
            [app] { app.send(CounterEvent::Add).unwrap(); }
            [app, other] { other.read(|_| app.send_all([CounterEvent::Add, CounterEvent::Add])).unwrap(); }
            [app] { app.context(); }
        }
        assert!(matches!(seen.counts()[..], [1, 13] | [2, 23]), "{:?}", seen.counts());
    });
}

#[test]
fn transactions_that_send_to_each_others_mediators_finish_beside_a_reader() {
    explore(|| {
        let (left, right) = (counter(), counter());
        let cross = |own: &CounterMediator, other: &CounterMediator| {
            own.transaction(|tx| {
                tx.send(CounterEvent::Add).and_then(|()| other.send(CounterEvent::Add))
            })
            .unwrap();
        };
        race! {
            [left, right] { cross(&left, &right); }
            [left, right] { cross(&right, &left); }
            [left, right] { left.read(|_| right.context()); }
        }
        assert_eq!([left.context().count, right.context().count], [2, 2]);
    });
}

#[test]
fn of_two_transactions_that_read_each_other_at_most_one_is_rolled_back() {
    explore(|| {
        let (left, right, seen) = (counter(), counter(), Seen::default());
        let cross = |own: &CounterMediator, other: &CounterMediator, seen: &Seen| {
            let run = || own.transaction(|tx| tx.send(CounterEvent::Add).map(|()| other.context()));
            let has_committed = catch_unwind(AssertUnwindSafe(run)).is_ok();
            assert_eq!(own.context().count, u32::from(has_committed));
            seen.push(has_committed.into());
        };
        race! {
            [left, right, seen] { cross(&left, &right, &seen); }
            [left, right, seen] { cross(&right, &left, &seen); }
        }
        assert!(seen.counts().contains(&1));
    });
}

#[mediator_events(context = Counter)]
enum EditorEvent {
    #[event(modifier = increment)]
    Typed,
    #[event(undo)]
    Undone,
}

#[test]
fn an_undo_takes_back_one_whole_step_whatever_races_it() {
    explore(|| {
        let app = EditorMediator::new(Counter { count: 0 });
        app.send_all([EditorEvent::Typed, EditorEvent::Typed]).unwrap();
        race! {
            [app] { app.send(EditorEvent::Typed).unwrap(); }
            [app] { app.send(EditorEvent::Undone).unwrap(); }
            [app] { app.context(); }
        }
        assert!(matches!(app.context().count, 1 | 2));
        app.send(EditorEvent::Undone).unwrap();
        assert_eq!((app.context().count, app.can_undo()), (0, false));
    });
}
