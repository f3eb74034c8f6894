//! An older release runs and restarts beside one that has added a field, until that holds a value.

use std::cell::Cell;
use std::collections::HashMap;
use std::future::ready;

use futures::StreamExt;
use mediator::prelude::*;
use mediator::{Builder, EntityEdit};
use mediator_store::StoreErrorKind::Unreadable;
use mediator_store::{Durable, Options, Replica};
use serde::{Deserialize, Serialize};

use crate::common::{PATIENCE, assert_error};
use crate::server::url;
use crate::{Place, name};

macro_rules! release {
    ($name:ident, todo { $($todo:tt)* }, board { $($board:tt)* }) => {
        mod $name {
            use super::*;

            #[derive(MediatorContext, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
            #[mediator(serde)]
            #[serde(deny_unknown_fields)]
            pub struct Todo { pub title: String, $($todo)* }

            #[derive(MediatorContext, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
            #[mediator(serde)]
            #[serde(default)]
            pub struct Board { #[mediator(entities)] pub todos: HashMap<u16, Todo>, $($board)* }

            #[mediator_events(context = Board, serde)]
            #[derive(Clone, Debug, PartialEq)]
            pub enum BoardEvent { #[event(modifier = add)] Added(u16, Todo), Edited, Proposed(Board) }

            fn add(_: &Board, (&key, todo): (&u16, &Todo)) -> BoardPartial {
                Board::change().todos(EntityEdit::Insert { key, value: todo.clone() })
            }

            pub fn builder() -> Builder<BoardMediator> {
                BoardMediator::builder(Board::default()).on_error(|_| {})
            }
        }
    };
}

release!(old, todo {}, board {});
release!(new, todo {
    pub due: Option<u32>,
    #[serde(default = "rank")] pub rank: u32,
    #[serde(default)] #[mediator(nested)] pub tags: Vec<String>,
}, board { pub theme: String });

thread_local! {
    /// The default of `rank`, and how much each call adds to it.
    static RANK: Cell<(u32, u32)> = const { Cell::new((3, 0)) };
}

fn rank() -> u32 {
    let (rank, step) = RANK.get();
    RANK.set((rank + step, step));
    rank
}

fn plain(key: u16) -> new::BoardEvent {
    new::BoardEvent::Added(key, new::Todo { rank: 3, ..Default::default() })
}

fn due(key: u16, due: Option<u32>) -> new::BoardPartial {
    new::Board::change().todos(EntityEdit::Update { key, change: new::Todo::change().due(due) })
}

/// The old release made it, and the new one has added a todo, for which an outbox waits.
fn upgraded() -> Place {
    let place = Place::new();
    drop(place.open(old::builder(), Options::new()).unwrap().outbox("all", All, |_| ready(Ok(()))));
    let store = place.open(new::builder(), Options::new()).unwrap();
    store.mediator().send(plain(1)).unwrap();
    store.mediator().send_with(new::BoardEvent::Edited, |_| due(1, None)).unwrap();
    drop(store);
    place
}

#[test]
fn a_rollback_works_until_the_field_holds_something_else() {
    let place = upgraded();
    let (store, (sender, handed)) =
        (place.open(old::builder(), Options::new()).unwrap(), std::sync::mpsc::channel());
    let outbox =
        store.outbox("all", All, move |due| ready(sender.send(due.event).map_err(Into::into)));
    let worker = std::thread::spawn(|| futures::executor::block_on(outbox));
    assert_eq!(handed.recv_timeout(PATIENCE), Ok(old::BoardEvent::Added(1, Default::default())));
    store.mediator().send(old::BoardEvent::Added(2, Default::default())).unwrap();
    drop(store);
    worker.join().unwrap().unwrap();
    drop(place.open(old::builder(), Options::new()).unwrap());

    let store = place.open(new::builder(), Options::new()).unwrap();
    assert_eq!(store.mediator().read(|board| [1, 2].map(|key| board.todos[&key].rank)), [3, 3]);
    store.mediator().send_with(new::BoardEvent::Edited, |_| due(2, Some(9))).unwrap();
    drop(store);
    // First from the log, and then from the snapshot.
    for _ in 0..2 {
        assert_error(
            &place.open(old::builder(), Options::new()).unwrap_err(),
            Unreadable,
            ".due` would be dropped",
        );
        let store = place.open(new::builder(), Options::new()).unwrap();
        assert_eq!(store.mediator().read(|board| board.todos[&2].due), Some(9));
    }
}

#[test]
fn a_value_that_an_older_release_left_out_does_not_follow_a_changed_default() {
    let place = upgraded();
    drop(place.open(old::builder(), Options::new()).unwrap());
    RANK.set((4, 0));
    assert_error(
        &place.open(new::builder(), Options::new()).unwrap_err(),
        Unreadable,
        "`todos.rank` held 3",
    );
}

#[test]
fn a_default_that_varies_is_not_passed_over() {
    RANK.set((3, 1));
    let error = upgraded().open(old::builder(), Options::new()).unwrap_err();
    assert_error(&error, Unreadable, "the stored field `todos.rank` is not in the context");
}

#[test]
fn the_first_start_with_the_field_needs_little_more_memory_than_any_other() {
    let place = Place::new();
    let todo = |key| (key, old::Todo { title: format!("a title of some length {key}") });
    let board = old::Board { todos: (0..10_000).map(todo).collect() };
    drop(place.open(old::BoardMediator::builder(board), Options::new()).unwrap());
    let start = || drop(place.open(new::builder(), Options::new()).unwrap());
    let [first, second] = [(); 2].map(|()| allocation_counter::measure(start).bytes_max);
    assert!(first < second * 5 / 2, "{first} bytes against {second}");
}

#[test]
fn older_replicas_follow_and_rejoin_until_the_field_holds_something_else() {
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let eager = || Options::new().snapshot_every(1);
        let join_old = async || Replica::join_with(url(), &name(), old::builder(), eager()).await;
        let running = join_old().await.unwrap();
        let canary = Replica::join(url(), &name(), new::builder()).await.unwrap();
        // It has seen nothing of the new release, and its snapshots must keep the record.
        running.mediator().send_async(old::BoardEvent::Added(1, Default::default())).await.unwrap();
        join_old().await.unwrap();

        canary.mediator().send_async(plain(2)).await.unwrap();
        running.sync().await.unwrap();
        assert_eq!(running.mediator().read(|board| board.todos.len()), 2);
        assert_eq!(join_old().await.unwrap().mediator().context(), running.mediator().context());

        canary
            .mediator()
            .send_with_async(new::BoardEvent::Edited, |_| due(1, Some(9)))
            .await
            .unwrap();
        assert_error(&running.sync().await.unwrap_err(), Unreadable, ".due` would be dropped");
        assert_error(&join_old().await.unwrap_err(), Unreadable, ".due` would be dropped");
    });
}

#[test]
fn readers_of_an_older_replica_that_meet_the_field_together_all_pass_over_it() {
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let running = Durable::from(Replica::join(url(), &name(), old::builder()).await.unwrap());
        let canary = Replica::join(url(), &name(), new::builder()).await.unwrap();
        // No change has the field, so the replica follows without reading the new release's record.
        let proposed = new::BoardEvent::Proposed(Default::default());
        canary.mediator().send_all_async([new::BoardEvent::Edited, proposed]).await.unwrap();
        let [mut one, mut other] = [(); 2].map(|()| running.log(None, All));
        for expected in [old::BoardEvent::Edited, old::BoardEvent::Proposed(Default::default())] {
            let (first, second) = tokio::join!(one.next(), other.next());
            let events = [first, second].map(|logged| logged.unwrap().unwrap().event);
            assert_eq!(events, [expected.clone(), expected]);
        }
    });
}
