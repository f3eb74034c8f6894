//! Three processes sell a fixed stock while everything fails. `FAULTS=300` makes it long.

use std::collections::{BTreeMap, BTreeSet};
use std::future::ready;
use std::io::Write;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::thread::sleep;

use mediator_store::StoreErrorKind::{OutcomeUnknown, Unavailable};
use rustix::process::{Pid, Signal, kill_process};

use crate::common::child::{Child, orders, say};
use crate::common::shop::{ShopEvent::*, shop_event, sold};
use crate::common::{eventually, rounds};
use crate::proxy::{AtCommit, Proxy};
use crate::sending::with_stock;
use crate::server::Server;
use crate::*;

/// Retries for as long as the database is away.
async fn insist<T>(attempt: impl AsyncFn() -> Result<T, StoreError>) -> T {
    loop {
        match attempt().await {
            Ok(value) => return value,
            Err(error) => assert_eq!(error.kind(), Unavailable, "{error}"),
        }
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
}

#[test]
#[ignore = "a child process"]
fn seller() {
    let Some((url, first_order, stock)) = orders::<(String, u64, usize)>() else { return };
    static IS_RUSHED: AtomicBool = AtomicBool::new(false);
    std::thread::spawn(|| IS_RUSHED.store(std::io::stdin().lines().next().is_some(), Relaxed));
    run(async {
        let options = || hasty().keep_entries(40).snapshot_every(4000);
        let rules = || with_stock(stock).on_error(drop);
        let replica =
            insist(async || Replica::join_with(&url, "shop", rules(), options()).await).await;
        let (shop, next_order) = (replica.mediator(), AtomicU64::new(first_order));
        shop.on_sold(|cx, order| say(format!("heard {order} {}", cx.sold.len() - 1)));
        tokio::spawn(replica.outbox("mail", shop_event::Sold, |due| {
            let Sold(order) = *due else { unreachable!() };
            say(format!("due {order} {}", due.id));
            ready(Ok(()))
        }));
        let till = async |()| {
            loop {
                let order = next_order.fetch_add(1, Relaxed);
                match shop.send_all_async([Sold(order), Paid(order)]).await {
                    Ok(_) => say(format!("sold {order}")),
                    Err(error) if error.is_cancelled() => return say(format!("out {order}")),
                    Err(error) => match cause(&error).kind() {
                        OutcomeUnknown => {}
                        Unavailable => say(format!("failed {order}")),
                        _ => panic!("{error}"),
                    },
                }
                if !IS_RUSHED.load(Relaxed) {
                    tokio::time::sleep(Duration::from_millis(fastrand::u64(..200))).await;
                }
            }
        };
        futures::future::join_all([(); 4].map(till)).await;
        while insist(async || replica.outboxes().await).await[0].behind > 0 {}
        say(format!(
            "end 0 {}",
            serde_json::to_string(&(sold(shop), shop.context().paid)).unwrap()
        ));
        std::future::pending().await
    });
}

/// What the sellers have said.
#[derive(Default)]
struct Heard {
    sold: BTreeSet<u64>,
    not_sold: BTreeSet<u64>,
    places: BTreeMap<u64, usize>,
    due: BTreeMap<u64, String>,
    ends: Vec<(Vec<u64>, u64)>,
}

impl Heard {
    /// Returns whether a sale was confirmed.
    fn add(&mut self, lines: Vec<String>) -> bool {
        for line in &lines {
            let words: Vec<_> = line.split(' ').collect();
            let order = words[1].parse().unwrap();
            match words[..] {
                ["sold", _] => _ = self.sold.insert(order),
                ["failed" | "out", _] => _ = self.not_sold.insert(order),
                ["heard", _, place] => {
                    let place = place.parse().unwrap();
                    assert_eq!(*self.places.entry(order).or_insert(place), place, "two orders");
                }
                ["due", _, id] => assert_eq!(self.due.entry(order).or_insert(id.into()), id),
                ["end", _, json] => self.ends.push(serde_json::from_str(json).unwrap()),
                _ => panic!("{line}"),
            }
        }
        lines.iter().any(|line| line.starts_with("sold"))
    }

    #[track_caller]
    fn await_sale(&mut self, seller: &Child) {
        self.add(seller.lines_so_far());
        eventually(|| self.add(seller.lines_so_far()) || !self.ends.is_empty());
    }
}

#[test]
fn nothing_is_oversold_lost_or_doubled() {
    let (faults, mut server, mut heard) = (rounds("FAULTS", 12), Server::start(), Heard::default());
    let stock = faults * 200;
    run(async {
        let proxies = futures::future::join_all([(); 3].map(|()| Proxy::to(&server.url))).await;
        let mut first_orders = (0..).step_by(1_000_000);
        let mut start = |at: usize| {
            Child::start("chaos::seller", (&proxies[at].url, first_orders.next(), stock))
        };
        let mut sellers = [0, 1, 2].map(&mut start);
        sellers.iter().for_each(|seller| heard.await_sale(seller));
        for fault in 0..faults {
            let at = fastrand::usize(..3);
            let signal =
                |signal| kill_process(Pid::from_child(&sellers[at].process), signal).unwrap();
            sleep(Duration::from_millis(fastrand::u64(..200)));
            match fault % 6 {
                0 => _ = heard.add(std::mem::replace(&mut sellers[at], start(at)).kill()),
                1 => {
                    signal(Signal::STOP);
                    sleep(Duration::from_millis(fastrand::u64(..4000)));
                    heard.await_sale(&sellers[(at + 1) % 3]);
                    signal(Signal::CONT);
                }
                2 => proxies[at].cut(),
                3 => proxies[at].silence(),
                4 => proxies[at].set(|faults| {
                    faults.at_commit = fastrand::choice([AtCommit::Lose, AtCommit::LoseAnswer])
                }),
                _ => server.crash(),
            }
            heard.await_sale(&sellers[at]);
        }
        assert!(heard.ends.is_empty(), "the stock did not last through the faults");
        for seller in &sellers {
            writeln!(seller.process.stdin.as_ref().unwrap(), "rush").unwrap();
        }
        while heard.ends.len() < 3 {
            let mut lines = Vec::new();
            eventually(|| {
                lines.extend(sellers.iter().flat_map(Child::lines_so_far));
                !lines.is_empty()
            });
            heard.add(lines);
        }
        sellers.into_iter().for_each(|seller| _ = heard.add(seller.kill()));
    });

    let (sold, paid) = &heard.ends[0];
    let distinct: BTreeSet<u64> = sold.iter().copied().collect();
    assert!(heard.ends.iter().all(|end| *end == heard.ends[0]), "the replicas differ");
    assert_eq!([sold.len(), distinct.len(), *paid as usize], [stock; 3]);
    assert!(heard.sold.is_subset(&distinct), "a confirmed sale is lost");
    assert!(heard.not_sold.is_disjoint(&distinct), "a failed sale was applied");
    assert!(heard.places.iter().all(|(&order, &place)| sold[place] == order));
    assert!(heard.due.keys().eq(&distinct), "the outbox missed a sale");
}

#[test]
fn a_saga_survives_on_two_replicas() {
    use crate::services::saga::{Heard, Reader};
    let (faults, mut server, mut heard) = (rounds("FAULTS", 6), Server::start(), Heard::default());
    let mut readers = [Reader::default(), Reader::default()];
    run(async {
        let proxies = [Proxy::to(&server.url).await, Proxy::to(&server.url).await];
        let mut clerks = [0, 1].map(|at| heard.start(&proxies[at].url, &readers[at], true));
        // Returns whether a timer has fired.
        let listen = |heard: &mut Heard, readers: &mut [Reader], clerks: &[Child]| {
            let mut has_fired = false;
            for (reader, clerk) in readers.iter_mut().zip(clerks) {
                for line in clerk.lines_so_far() {
                    has_fired |= line.starts_with("new expired");
                    heard.add(reader, &line);
                }
            }
            has_fired
        };
        for fault in 0..faults {
            listen(&mut heard, &mut readers, &clerks);
            eventually(|| listen(&mut heard, &mut readers, &clerks));
            let at = fastrand::usize(..2);
            let signal =
                |signal| kill_process(Pid::from_child(&clerks[at].process), signal).unwrap();
            match fault % 6 {
                0 => {
                    let last = clerks[at].kill_in_place();
                    last.iter().for_each(|line| heard.add(&mut readers[at], line));
                    clerks[at] = heard.start(&proxies[at].url, &readers[at], true);
                }
                1 => {
                    signal(Signal::STOP);
                    sleep(Duration::from_millis(fastrand::u64(..4000)));
                    signal(Signal::CONT);
                }
                2 => proxies[at].cut(),
                3 => proxies[at].silence(),
                4 => proxies[at].set(|faults| {
                    faults.at_commit = fastrand::choice([AtCommit::Lose, AtCommit::LoseAnswer])
                }),
                _ => server.crash(),
            }
        }
        heard.stop(&clerks);
        eventually(|| {
            listen(&mut heard, &mut readers, &clerks);
            readers.iter().all(Reader::is_done)
        });
    });
    heard.check(&readers, true);
}
