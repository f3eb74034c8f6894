//! Each value comes back equal from the log, a snapshot, an outbox and another replica, or is refused.

use std::future::ready;
use std::sync::mpsc::channel;

use fastrand::Rng;
use mediator::prelude::*;
use mediator::{EntityEdit, MapEdit, Meta, OptionEdit, VecEdit};
use mediator_store::{Options, Replica};

use crate::app::*;
use crate::common::{PATIENCE, rounds};
use crate::server::url;
use crate::{Place, name};

fn some<T, C: FromIterator<T>>(random: &mut Rng, most: usize, draw: impl Fn(&mut Rng) -> T) -> C {
    (0..random.usize(..=most)).map(|_| draw(random)).collect()
}

fn small(random: &mut Rng) -> u8 {
    random.u8(..9)
}

fn maybe(random: &mut Rng) -> Option<u8> {
    random.bool().then(|| small(random))
}

fn text(random: &mut Rng) -> String {
    some(random, 3, |random| random.choice(['a', 'é', '"', '\\', '}', '\n', '🦀', '1']).unwrap())
}

fn float(random: &mut Rng) -> f64 {
    let any = f64::from_bits(random.u64(..));
    random.choice([any, 0.1, 1e300, -0.0, f64::NAN]).unwrap()
}

fn person(random: &mut Rng) -> Person {
    Person { name: text(random), age: small(random), tags: some(random, 2, small) }
}

fn status(random: &mut Rng) -> Status {
    random.choice([Status::Paid, Status::Draft, Status::Unknown]).unwrap()
}

fn cell(random: &mut Rng) -> Cell {
    match random.u8(..4) {
        0 => Cell::Float(float(random)),
        1 => Cell::Int(random.u64(..) >> random.u8(..64)),
        2 => Cell::Email(text(random)),
        _ => Cell::Phone(text(random)),
    }
}

fn sample(random: &mut Rng) -> Sample {
    match random.u8(..22) {
        0 | 1 => Sample::Access(Access { limit: maybe(random), roles: some(random, 2, text) }),
        2 | 3 => Sample::Cell(cell(random)),
        4 => Sample::Status(status(random)),
        5 => Sample::ByStatus(some(random, 2, |random| (status(random), small(random)))),
        6 => Sample::Tagged(Tagged::Card { voucher: random.bool().then(|| text(random)) }),
        7 => Sample::Tagged(Tagged::Scores {
            by_player: some(random, 1, |random| (small(random), 1)),
        }),
        8 => Sample::Tagged(Tagged::Cached { cache: some(random, 1, |random| (text(random), 1)) }),
        9 => Sample::Adjacent(Adjacent::Cell(cell(random))),
        10 => Sample::Flat(Flat { person: person(random), id: small(random) }),
        11 => Sample::People(some(random, 9, person)),
        12 => Sample::Groups(some(random, 9, |random| (text(random), some(random, 9, small)))),
        13 => Sample::Grid(some(random, 1, |random| ((small(random), 1), 1))),
        14 => Sample::Maybe(random.bool().then(|| maybe(random))),
        15 => Sample::Single(float(random) as f32),
        16 => Sample::Double(float(random)),
        17 => Sample::Wide(random.u128(..)),
        18 => Sample::Totalled(Totalled { total: random.u8(..2) }),
        19 => Sample::Row(Box::new(Row { sample: Some(sample(random)), grid: None })),
        _ => Sample::Tree(some(random, 3, sample)),
    }
}

/// A send with a drawn value in one of its places, and whether serde_json alone gives that back.
fn draw(random: &mut Rng) -> (DocEvent, DocPartial, bool) {
    let (value, key) = (sample(random), small(random));
    let copy = serde_json::to_string(&value).and_then(|json| serde_json::from_str::<Sample>(&json));
    let is_exact = copy.is_ok_and(|copy| copy == value);
    let insert = |value| EntityEdit::Insert { key, value };
    let update = |change| [insert(Row::default()), EntityEdit::Update { key, change }];
    let cell = || MapEdit::Insert { key: (key, 1), value: 1 };
    let (changes, is_exact) = match random.u8(..17) {
        0..3 => return (DocEvent::Sent(value), DocPartial::default(), is_exact),
        3..6 => (Doc::change().value(Some(value)), is_exact),
        6..9 => (Doc::change().list(VecEdit::Push(value)), is_exact),
        9..12 => (Doc::change().rows(insert(Row { sample: Some(value), grid: None })), is_exact),
        12..15 => (Doc::change().rows(update(Row::change().sample(Some(value)))), is_exact),
        15 => (
            Doc::change()
                .grid([cell(), MapEdit::Replace(vec![((1, 1), 1)])][key as usize % 2].clone()),
            false,
        ),
        _ => {
            let edits = [OptionEdit::Set([].into()), OptionEdit::Update(vec![cell()])];
            (Doc::change().rows(update(Row::change().grid(edits))), false)
        }
    };
    (DocEvent::Edited, changes, is_exact)
}

fn sends() -> Vec<(DocEvent, DocPartial, bool)> {
    let mut random = Rng::with_seed(22);
    let sends = Vec::from_iter((0..rounds("VALUES", 400)).map(|_| draw(&mut random)));
    let exact = sends.iter().filter(|(.., is_exact)| *is_exact).count();
    assert!(exact > sends.len() / 4 && exact < sends.len() * 3 / 4, "{exact}");
    sends
}

fn confirmed_events() -> Vec<DocEvent> {
    sends().into_iter().filter_map(|(event, _, is_exact)| is_exact.then_some(event)).collect()
}

#[test]
fn from_the_log_a_snapshot_and_an_outbox() {
    let place = Place::new();
    let open = || place.open(builder(), Options::new()).unwrap();
    drop(open().outbox("all", All, |_| ready(Ok(()))));
    for batch in sends().chunks(10) {
        let store = open();
        for (event, changes, is_exact) in batch {
            let copy = changes.clone();
            let sent = store.mediator().send_with(event.clone(), |_| copy);
            assert_eq!(sent.is_ok(), *is_exact, "{event:?} {changes:?} {sent:?}");
        }
        let live = store.mediator().context();
        drop(store);
        // The first start reads the log and takes a snapshot, which the second reads.
        for _ in 0..2 {
            let store = open();
            assert_eq!(store.mediator().context(), live);
            assert!(store.snapshot_error().is_none());
        }
    }
    let (store, (sender, handed)) = (open(), channel());
    let outbox =
        store.outbox("all", All, move |due| ready(sender.send(due.event).map_err(Into::into)));
    std::thread::spawn(|| futures::executor::block_on(outbox));
    for event in confirmed_events() {
        assert_eq!(handed.recv_timeout(PATIENCE), Ok(event));
    }
}

#[test]
fn from_another_replica() {
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let join = async || Replica::join(url(), &name(), builder()).await.unwrap();
        let (writer, reader, (sender, heard)) = (join().await, join().await, channel());
        reader.mediator().on(All, move |_, event| _ = sender.send(event.clone()));
        for batch in sends().chunks(10) {
            let send = |(event, changes, _): &(DocEvent, DocPartial, bool)| {
                let changes = changes.clone();
                writer.mediator().send_with_async(event.clone(), move |_| changes)
            };
            let outcomes = futures::future::join_all(batch.iter().map(send)).await;
            for (sent, (event, changes, is_exact)) in outcomes.iter().zip(batch) {
                assert_eq!(sent.is_ok(), *is_exact, "{event:?} {changes:?} {sent:?}");
            }
            reader.sync().await.unwrap();
            assert_eq!(reader.mediator().context(), writer.mediator().context());
        }
        for event in confirmed_events() {
            assert_eq!(heard.recv_timeout(PATIENCE), Ok(event));
        }
        assert_eq!(join().await.mediator().context(), writer.mediator().context());
    });
}

#[test]
fn so_does_the_meta_of_a_send() {
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let join = async || Replica::join(url(), &name(), builder()).await.unwrap();
        let (writer, reader, (sender, heard)) = (join().await, join().await, channel());
        reader.mediator().on(All, move |_, _| _ = sender.send(Meta::current()));
        for meta in [Meta::new().with("user", "zoë \"\0"), Meta::new()] {
            let send = async { writer.mediator().send_async(DocEvent::Edited).await };
            meta.clone().scope_async(send).await.unwrap();
            assert_eq!(heard.recv_timeout(PATIENCE), Ok(meta));
        }
    });
}

#[test]
fn a_skipped_event_is_delivered_on_its_own_replica_alone() {
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let join = async || Replica::join(url(), &name(), builder()).await.unwrap();
        let (here, there) = (join().await, join().await);
        let [heard_here, heard_there] = [&here, &there].map(|replica| {
            let (sender, heard) = channel();
            replica.mediator().on(All, move |_, event| _ = sender.send(event.clone()));
            heard
        });
        here.mediator().send_async(DocEvent::DraggedOver(1)).await.unwrap();
        here.mediator().send_all_async([DocEvent::DraggedOver(2), DocEvent::Edited]).await.unwrap();
        let expected = [DocEvent::DraggedOver(1), DocEvent::DraggedOver(2), DocEvent::Edited];
        assert_eq!([(); 3].map(|()| heard_here.recv_timeout(PATIENCE).unwrap()), expected);
        assert_eq!(heard_there.recv_timeout(PATIENCE), Ok(DocEvent::Edited));
    });
}
