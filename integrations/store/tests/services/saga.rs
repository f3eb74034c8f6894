//! A booking saga in processes that are killed: a hold, a timer, a payment by `send_once`, and a
//! compensation. `KILLS=1000` makes it long.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{SystemTime, UNIX_EPOCH};

use mediator::VecEdit;
use mediator::prelude::*;
use mediator_store::StoreErrorKind::{OutcomeUnknown, Unavailable};
use serde::{Deserialize, Serialize};

use super::*;
use crate::common::child::{Child, orders, say};
use crate::common::rounds;

#[derive(MediatorContext, Default, Serialize, Deserialize)]
#[mediator(serde)]
struct Hall {
    /// No rule refuses a repeat, so a key that committed twice would show here.
    #[mediator(nested)]
    steps: Vec<String>,
}

#[mediator_events(context = Hall, serde)]
#[derive(Clone, Debug)]
enum HallEvent {
    #[event(modifier = held)]
    Held(u64),
    #[event(modifier = settled)]
    Settled((String, u64)),
}

fn held(_: &Hall, seat: &u64) -> HallPartial {
    Hall::change().steps(VecEdit::Push(step(&HallEvent::Held(*seat))))
}

fn settled(_: &Hall, how: &(String, u64)) -> HallPartial {
    Hall::change().steps(VecEdit::Push(step(&HallEvent::Settled(how.clone()))))
}

fn step(event: &HallEvent) -> String {
    match event {
        HallEvent::Held(seat) => format!("held:{seat}"),
        HallEvent::Settled((how, seat)) => format!("{how}:{seat}"),
    }
}

fn seat(event: &HallEvent) -> u64 {
    let (HallEvent::Held(seat) | HallEvent::Settled((_, seat))) = event;
    *seat
}

fn delay(seat: u64) -> Duration {
    Duration::from_millis(seat * 37 % 150)
}

/// Every third card is declined, and the hold is then released.
fn payment(seat: u64) -> &'static str {
    if seat % 3 == 0 { "released" } else { "paid" }
}

fn micros(time: SystemTime) -> u128 {
    time.duration_since(UNIX_EPOCH).unwrap().as_micros()
}

async fn commit(hall: &Durable<HallMediator>, event: HallEvent) -> Result<(), BoxError> {
    if hall.send_once(&step(&event), event.clone()).await? {
        say(format!("new {}", step(&event)));
    }
    Ok(())
}

#[derive(Serialize, Deserialize)]
pub struct Orders {
    pub address: String,
    /// It repeats some holds of the last process.
    pub first_seat: u64,
    pub last_seen: Option<String>,
    pub is_hasty: bool,
}

#[test]
#[ignore = "a child process"]
fn clerk() {
    static IS_TOLD_TO_STOP: std::sync::OnceLock<u64> = std::sync::OnceLock::new();
    let Some(Orders { address, first_seat, last_seen, is_hasty }) = orders() else { return };
    std::thread::spawn(|| {
        std::io::stdin()
            .lines()
            .next()
            .map(|seats| IS_TOLD_TO_STOP.set(seats.unwrap().parse().unwrap()))
    });
    let open = async || {
        let options = if is_hasty { Site::with_short_leases() } else { Options::new() };
        let options = options.snapshot_every(3000).keep_entries(1_000_000);
        let builder = HallMediator::builder(Hall::default()).on_error(drop);
        Database::connect(&address).await?.open_with("hall", builder, options).await
    };
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        say("opening");
        let hall = loop {
            match open().await {
                Ok(hall) => break hall,
                Err(error) => assert_eq!(error.kind(), Unavailable, "{error}"),
            }
            tokio::time::sleep(Duration::from_millis(50)).await;
        };
        let by_key = || Delivery::new().concurrent_by(4, |event| seat(event) % 5);
        for (name, delivery) in
            [("pay", by_key()), ("expire", by_key().after(|it| delay(seat(it))))]
        {
            let held = hall.clone();
            let outbox = hall.outbox_with(name, hall_event::Held, delivery, move |due| {
                let (hall, seat) = (held.clone(), seat(&due));
                say(format!("{name} {seat} {}", micros(SystemTime::now())));
                async move {
                    if seat % 11 == 0 && due.attempt == 1 {
                        return Err("the provider is down".into());
                    }
                    let how = if name == "pay" { payment(seat) } else { "expired" };
                    commit(&hall, HallEvent::Settled((how.into(), seat))).await
                }
            });
            tokio::spawn(async { say(format!("ended {:?}", outbox.await)) });
        }
        let feed = hall.log(last_seen.map(|id| id.parse().unwrap()), All);
        tokio::spawn(feed.for_each(async |logged| match logged {
            Ok(it) => say(format!("log {} {} {}", step(&it.event), it.id, micros(it.at))),
            Err(error) => say(format!("ended {error}")),
        }));
        let mut seat = first_seat;
        while IS_TOLD_TO_STOP.get().is_none_or(|&seats| seat < seats) {
            match commit(&hall, HallEvent::Held(seat)).await {
                Ok(()) => seat += 1,
                Err(error) => {
                    let kind = cause(error.downcast_ref().unwrap()).kind();
                    assert!(matches!(kind, Unavailable | OutcomeUnknown), "{error}");
                }
            }
            tokio::time::sleep(Duration::from_millis(if is_hasty { 50 } else { 10 })).await;
        }
        let is_idle = |status: &OutboxStatus| status.behind + status.delayed == 0;
        while !hall.outboxes().await.is_ok_and(|all| all.iter().all(is_idle))
            || hall.sync().await.is_err()
        {
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
        say(format!("end {}", hall.mediator().read(|hall| hall.steps.join(","))));
        std::future::pending::<()>().await
    });
}

/// What one reader of the log has seen, through all its restarts.
#[derive(Default)]
pub struct Reader {
    steps: Vec<String>,
    last_seen: Option<String>,
    /// The context, once the clerk has nothing left to do.
    end: Option<Vec<String>>,
}

impl Reader {
    pub fn is_done(&self) -> bool {
        self.end.as_ref().is_some_and(|end| end.len() <= self.steps.len())
    }
}

/// What the clerks have said.
#[derive(Default)]
pub struct Heard {
    new: BTreeSet<String>,
    held_at: BTreeMap<u64, u128>,
    /// The time and the seat of each call of a handler.
    payments: Vec<(u128, u64)>,
    timers: Vec<(u128, u64)>,
}

impl Heard {
    pub fn start(&self, address: &str, reader: &Reader, is_hasty: bool) -> Child {
        let first_seat = (self.held_at.len() as u64).saturating_sub(3);
        let (address, last_seen) = (address.to_owned(), reader.last_seen.clone());
        Child::start("services::saga::clerk", Orders { address, first_seat, last_seen, is_hasty })
    }

    pub fn add(&mut self, reader: &mut Reader, line: &str) {
        let call = |at: &str, seat: &str| (at.parse().unwrap(), seat.parse().unwrap());
        match line.split(' ').collect::<Vec<_>>()[..] {
            ["opening"] => {}
            ["new", step] => assert!(self.new.insert(step.into()), "{step} was new twice"),
            ["pay", seat, at] => self.payments.push(call(at, seat)),
            ["expire", seat, at] => self.timers.push(call(at, seat)),
            ["log", step, id, at] => {
                if let Some(seat) = step.strip_prefix("held:") {
                    self.held_at.insert(seat.parse().unwrap(), at.parse().unwrap());
                }
                reader.steps.push(step.into());
                reader.last_seen = Some(id.into());
            }
            ["end", steps] => reader.end = Some(steps.split(',').map(Into::into).collect()),
            _ => panic!("{line}"),
        }
    }

    /// Has the clerks finish after a few more seats.
    pub fn stop<'a>(&self, clerks: impl IntoIterator<Item = &'a Child>) {
        use std::io::Write;
        let seats = self.held_at.len() as u64 + 40;
        for clerk in clerks {
            writeln!(clerk.process.stdin.as_ref().unwrap(), "{seats}").unwrap();
        }
    }

    /// A process that was frozen may repeat an event after another has gone on, so there only the
    /// first calls are in order.
    pub fn check(mut self, readers: &[Reader], were_frozen: bool) {
        let end = readers[0].end.as_ref().unwrap();
        for reader in readers {
            assert!(reader.steps == *end, "a reader of the log missed or repeated an event");
        }
        let seats = self.held_at.len() as u64;
        let all = (0..seats)
            .flat_map(|seat| ["held", payment(seat), "expired"].map(|how| format!("{how}:{seat}")));
        let distinct: BTreeSet<String> = end.iter().cloned().collect();
        assert_eq!(distinct.len(), end.len(), "a key committed twice");
        assert!(distinct == all.collect(), "a payment or a timer is lost");
        assert!(self.new.is_subset(&distinct));

        let due = |seat: u64| self.held_at[&seat] + delay(seat).as_micros();
        assert!(self.timers.iter().all(|&(at, seat)| at >= due(seat)), "a timer was early");
        self.payments.sort_unstable();
        self.timers.sort_unstable();
        for key in 0..5 {
            let calls = |calls: &[(u128, u64)]| {
                let mut seen = BTreeSet::new();
                let seats = calls.iter().map(|&(_, seat)| seat).filter(|seat| seat % 5 == key);
                seats.filter(|&seat| seen.insert(seat) || !were_frozen).collect::<Vec<_>>()
            };
            assert!(calls(&self.payments).is_sorted(), "key {key} was paid out of order");
            // A hold whose commit was slow can fall due before a timer that has fired meanwhile.
            let timers = calls(&self.timers);
            let is_in_order = |pair: &[u64]| pair[0] < pair[1] || due(pair[0]) <= due(pair[1]);
            assert!(timers.windows(2).all(is_in_order), "key {key} expired out of order");
        }
    }
}

#[test]
fn a_saga_survives_a_kill_at_any_moment() {
    const KILLS_OF_ONE_HALL: usize = 25;
    for _ in 0..rounds("KILLS", 25).div_ceil(KILLS_OF_ONE_HALL) {
        run(async |site| {
            let (mut heard, mut reader) = (Heard::default(), Reader::default());
            for kill in 0..KILLS_OF_ONE_HALL {
                let clerk = heard.start(&site.address, &reader, false);
                let moment = ["opening", "new", "pay", "expire"][kill % 4];
                loop {
                    let line = clerk.next_line();
                    heard.add(&mut reader, &line);
                    if line.starts_with(moment) {
                        break;
                    }
                }
                std::thread::sleep(Duration::from_micros(fastrand::u64(..60_000)));
                clerk.kill().iter().for_each(|line| heard.add(&mut reader, line));
                site.end_leases().await;
            }
            let clerk = heard.start(&site.address, &reader, false);
            heard.stop([&clerk]);
            while !reader.is_done() {
                heard.add(&mut reader, &clerk.next_line());
            }
            heard.check(&[reader], false);
        });
    }
}
