//! Eight threads mix operations, errors and panics on two mediators. Each counts what it caused,
//! and at the end every total must match and the heap must not have grown.

use std::alloc::System;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;
use std::{env, thread};

use cap::Cap;
use mediator::{field, prelude::*};

const THREADS: u64 = 8;
const ROUNDS: u64 = 10;
/// A queue may keep room for 4,096 sends, and there are two mediators.
const ALLOWED_GROWTH: usize = 2 << 20;

#[global_allocator]
static HEAP: Cap<System> = Cap::new(System, usize::MAX);

/// Each goes up when a thread causes the thing, and down when it is seen to happen.
static OWED_ERRORS: AtomicI64 = AtomicI64::new(0);
static OWED_ONCES: AtomicI64 = AtomicI64::new(0);
static OWED_LETTERS: AtomicI64 = AtomicI64::new(0);

#[derive(MediatorContext, Clone, Default)]
struct Ledger {
    count: u64,
    /// Always twice `count`.
    double: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Twist {
    None,
    Cancel,
    MiddlewareFails,
    MiddlewarePanics,
    ListenerFails,
    ListenerPanics,
    SendsAgain,
    SendsAcross,
}

#[mediator_events(context = Ledger)]
enum LedgerEvent {
    #[event(modifier = increment)]
    Add(Twist),
    #[event(replay)]
    News(String),
    Letter,
}

fn increment(ledger: &Ledger) -> LedgerPartial {
    Ledger::change().count(ledger.count + 1).double(ledger.double + 2)
}

struct Injected;

/// A send takes a shorter way while nothing is watched.
fn ledger(is_watched: bool) -> LedgerMediator {
    let app = LedgerMediator::builder(Ledger::default())
        .on_error(|_| _ = OWED_ERRORS.fetch_sub(1, Relaxed))
        .middleware(ledger_event::Add, |_, _, twist| match twist {
            Twist::Cancel => Flow::cancel("injected"),
            Twist::MiddlewareFails => Flow::fail("injected"),
            Twist::MiddlewarePanics => resume_unwind(Box::new(Injected)),
            _ => Flow::Continue,
        })
        .build();
    app.try_on(ledger_event::Add, |cx, twist| match twist {
        Twist::ListenerFails => Err("injected".into()),
        Twist::ListenerPanics => resume_unwind(Box::new(Injected)),
        Twist::SendsAgain if cx.send(LedgerEvent::Add(Twist::None)) != Sent::Queued => {
            panic!("not queued")
        }
        _ => Ok(()),
    });
    let mut last: u64 = 0;
    let watch = || {
        app.watch_field(field!(Ledger, count), move |cx, &before| {
            assert_eq!(before, last, "a watcher sees every commit, in order");
            last = cx.count;
        })
    };
    is_watched.then(watch);
    let mut heard: u64 = 0;
    app.on_add(move |cx, _| {
        heard += 1;
        // The first send of a transaction is heard with the second one written.
        assert!(cx.count - heard <= 1, "a listener hears every send, in order");
    });
    app
}

/// Returns by how much it has raised this ledger and the other.
fn send(app: &LedgerMediator, twist: Twist) -> [u64; 2] {
    let outcome = catch_unwind(AssertUnwindSafe(|| app.send(LedgerEvent::Add(twist))));
    match (twist, outcome) {
        (Twist::Cancel, Ok(Err(error))) if error.is_cancelled() => [0, 0],
        (Twist::MiddlewareFails, Ok(Err(error))) if !error.is_written() => [0, 0],
        (Twist::MiddlewarePanics, Err(panic)) if panic.is::<Injected>() => [0, 0],
        (Twist::ListenerPanics, Err(panic)) if panic.is::<Injected>() => [1, 0],
        (Twist::ListenerFails, Ok(Ok(Sent::Delivered))) => {
            OWED_ERRORS.fetch_add(1, Relaxed);
            [1, 0]
        }
        (Twist::None, Ok(Ok(Sent::Delivered))) => [1, 0],
        (Twist::SendsAgain, Ok(Ok(Sent::Delivered))) => [2, 0],
        (Twist::SendsAcross, Ok(Ok(Sent::Delivered))) => [1, 1],
        (_, outcome) => panic!("a send came back with {outcome:?}"),
    }
}

/// Adds two, unless `twist` stops the second send and so takes back the first.
fn transact(app: &LedgerMediator, twist: Twist) -> [u64; 2] {
    let run = || {
        app.transaction(|tx| {
            tx.send(LedgerEvent::Add(Twist::None))?;
            tx.send(LedgerEvent::Add(twist))
        })
    };
    let has_committed = matches!(catch_unwind(AssertUnwindSafe(run)), Ok(Ok(())));
    assert_eq!(has_committed, twist == Twist::None, "whether a transaction committed");
    [2 * u64::from(has_committed), 0]
}

fn operate(
    app: &LedgerMediator,
    name: &str,
    random: &mut fastrand::Rng,
) -> Result<[u64; 2], BoxError> {
    use Twist::*;
    const TWISTS: [Twist; 7] = [
        Cancel,
        MiddlewareFails,
        MiddlewarePanics,
        ListenerFails,
        ListenerPanics,
        SendsAgain,
        SendsAcross,
    ];
    match random.usize(..24) {
        twist @ 0..7 => return Ok(send(app, TWISTS[twist])),
        7 | 8 => app.read(|ledger| assert_eq!(ledger.count * 2, ledger.double, "half a commit")),
        9 => return Ok(app.read(|_| app.send(LedgerEvent::Add(None))).map(|_| [1, 0])?),
        10 | 11 => assert!(app.on(All, |_, _| {}).off()),
        12 => {
            OWED_ONCES.fetch_add(1, Relaxed);
            app.once(ledger_event::Add, |_, _| _ = OWED_ONCES.fetch_sub(1, Relaxed));
        }
        13 => _ = app.send(LedgerEvent::News(name.to_owned()))?,
        14 => {
            let colleague = app.join(name)?;
            colleague.on(ledger_event::Letter, |_, ()| _ = OWED_LETTERS.fetch_sub(1, Relaxed));
            OWED_LETTERS.fetch_add(1, Relaxed);
            colleague.send_to(name, LedgerEvent::Letter)?;
        }
        15 => return Ok(app.send_all([0; 2].map(|_| LedgerEvent::Add(None))).map(|_| [2, 0])?),
        16 => return Ok(transact(app, TWISTS[random.usize(..3)])),
        17 => return Ok(transact(app, None)),
        18 => assert!(app.watch_field(field!(Ledger, double), |_, _| {}).off()),
        _ => return Ok(send(app, None)),
    }
    Ok([0, 0])
}

fn work(apps: &[LedgerMediator; 2], seed: u64, operations: u64) -> [u64; 2] {
    let (mut random, name, mut added) = (fastrand::Rng::with_seed(seed), seed.to_string(), [0; 2]);
    for _ in 0..operations {
        let side = random.usize(..2);
        let [here, there] =
            operate(&apps[side], &name, &mut random).expect("only injected faults happen");
        added[side] += here;
        added[1 - side] += there;
    }
    added
}

fn main() -> Result<(), BoxError> {
    let operations: u64 = match env::args().nth(1) {
        Some(count) => {
            count.parse().map_err(|_| format!("expected a number of operations, not {count:?}"))?
        }
        None => 10_000_000,
    };
    let apps = [ledger(true), ledger(false)];
    for (from, to) in [(&apps[0], apps[1].downgrade()), (&apps[1], apps[0].downgrade())] {
        from.on_add(move |_, &twist| {
            if let (Twist::SendsAcross, Some(other)) = (twist, to.upgrade()) {
                other.context();
                other.send(LedgerEvent::Add(Twist::None)).expect("nothing is injected");
            }
        });
    }

    let (start, share) = (Instant::now(), operations / ROUNDS / THREADS);
    let (mut expected, mut heaps) = ([0_u64; 2], Vec::<usize>::new());
    for round in 0..ROUNDS {
        thread::scope(|scope| {
            let apps = &apps;
            let spawn =
                |number: u64| scope.spawn(move || work(apps, round * THREADS + number, share));
            for worker in (0..THREADS).map(spawn).collect::<Vec<_>>() {
                let added = worker.join().expect("a worker found a fault");
                expected = [expected[0] + added[0], expected[1] + added[1]];
            }
        });
        heaps.push(HEAP.allocated());
        println!("round {:2}: {} bytes on the heap", round + 1, HEAP.allocated());
    }

    assert_eq!(apps.each_ref().map(|app| app.context().count), expected, "the totals");
    apps.iter().for_each(|app| _ = send(app, Twist::None));
    let owed = [&OWED_ERRORS, &OWED_ONCES, &OWED_LETTERS].map(|owed| owed.load(Relaxed));
    assert_eq!(owed, [0; 3], "errors, once-listeners and letters that are owed");
    assert!(heaps.iter().all(|&heap| heap <= heaps[0] + ALLOWED_GROWTH), "the heap grew");
    println!(
        "{} operations in {:.1?}; the totals are exactly {expected:?}",
        share * ROUNDS * THREADS,
        start.elapsed()
    );
    Ok(())
}
