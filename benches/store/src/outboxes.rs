//! Outboxes with slow handlers, long backlogs, many timers and many names.

use std::future::{pending, ready};
use std::time::{Duration, Instant};

use futures_util::future::try_join_all;
use mediator::{All, BoxError};
use mediator_store::{Database, Delivery, Due, Durable};
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tokio::time::sleep;

use crate::postgres::connect;
use crate::{LINE, ROUNDS, ShopEvent, ShopMediator, builder, medians, quantile};

const BACKLOG: u64 = 100_000;

type Shop = Durable<ShopMediator>;

pub async fn run(database: &Database, url: Option<&str>) -> Result<(), BoxError> {
    slow_handlers(database.open("slow", builder()).await?).await?;
    let by_hand = match url {
        Some(url) => Some(drain_by_hand(url).await?),
        None => None,
    };
    for (name, delivery) in [("in order", Delivery::new()), ("32 at once", by_key())] {
        let rate = drain(database.open(name, builder()).await?, delivery).await?;
        let against =
            by_hand.map(|by_hand| format!("; by hand {by_hand:.0}; {:.2}x", rate / by_hand));
        println!(
            "draining {BACKLOG} events, {name}: {rate:.0} a second{}",
            against.unwrap_or_default()
        );
    }
    timers(database).await?;
    match url {
        Some(url) => many_names(database, url).await,
        None => Ok(()),
    }
}

fn number(ShopEvent::Sold(number): &ShopEvent) -> u64 {
    *number
}

fn by_key() -> Delivery<ShopEvent> {
    Delivery::new().concurrent_by(32, |event| number(event) % 100)
}

/// Commits an entry for each number.
async fn fill(shop: &Shop, numbers: impl Iterator<Item = u64>) -> Result<(), BoxError> {
    for numbers in numbers.collect::<Vec<_>>().chunks(1000) {
        try_join_all(numbers.iter().map(|&it| shop.mediator().send_async(ShopEvent::Sold(it))))
            .await?;
    }
    Ok(())
}

/// How long the outbox takes for `count` events that wait for it.
async fn time_backlog(
    shop: Shop,
    count: u64,
    delivery: Delivery<ShopEvent>,
    work: Duration,
) -> Result<Duration, BoxError> {
    let (done, mut finished) = unbounded_channel();
    let outbox = shop.outbox_with("work", All, delivery, move |_| {
        let done = done.clone();
        async move {
            if !work.is_zero() {
                sleep(work).await;
            }
            Ok(done.send(())?)
        }
    });
    fill(&shop, 0..count).await?;
    let start = Instant::now();
    tokio::spawn(outbox);
    for _ in 0..count {
        finished.recv().await.ok_or("the outbox has ended")?;
    }
    let time = start.elapsed();
    shop.close(Duration::from_secs(10)).await?;
    Ok(time)
}

async fn slow_handlers(shop: Shop) -> Result<(), BoxError> {
    let time = time_backlog(shop, 1000, by_key(), Duration::from_millis(200)).await?;
    let ratio = time.as_secs_f64() / (1000.0 * 0.2 / 32.0);
    println!(
        "1,000 handlers of 200 ms over 100 keys, 32 at once: {time:.2?}; {ratio:.2}x the ideal"
    );
    Ok(())
}

async fn drain(shop: Shop, delivery: Delivery<ShopEvent>) -> Result<f64, BoxError> {
    Ok(BACKLOG as f64 / time_backlog(shop, BACKLOG, delivery, Duration::ZERO).await?.as_secs_f64())
}

/// One worker that locks a job, would handle it, deletes it and commits, with prepared statements.
async fn drain_by_hand(url: &str) -> Result<f64, BoxError> {
    let mut client = connect(url).await?;
    let jobs = format!(
        "CREATE TABLE by_hand_jobs (id bigint PRIMARY KEY, entry text NOT NULL);
         INSERT INTO by_hand_jobs SELECT generate_series(1, {BACKLOG}), '{LINE}'; ANALYZE by_hand_jobs"
    );
    client.batch_execute(&jobs).await?;
    let take = "DELETE FROM by_hand_jobs WHERE id = (
        SELECT id FROM by_hand_jobs ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED) RETURNING entry";
    let (take, start) = (client.prepare(take).await?, Instant::now());
    for _ in 0..BACKLOG {
        let transaction = client.transaction().await?;
        transaction.query_one(&take, &[]).await?;
        transaction.commit().await?;
    }
    let rate = BACKLOG as f64 / start.elapsed().as_secs_f64();
    client.batch_execute("DROP TABLE by_hand_jobs").await?;
    Ok(rate)
}

/// A context whose outbox has `count` timers that are not due. A sale of 0 is due after 100 ms.
async fn with_timers(
    database: &Database,
    count: u64,
) -> Result<(Shop, UnboundedReceiver<Instant>), BoxError> {
    let (shop, (fire, fired)) =
        (database.open(&format!("timers-{count}"), builder()).await?, unbounded_channel());
    let delay = |event: &ShopEvent| {
        Duration::from_millis(if number(event) == 0 { 100 } else { 86_400_000 })
    };
    let delivery = Delivery::new().concurrent_by(32, number).after(delay);
    let handler = move |_: Due<ShopEvent>| ready(fire.send(Instant::now()).map_err(Into::into));
    tokio::spawn(shop.outbox_with("expire", All, delivery, handler));
    for first in (1..=count).step_by(1000) {
        shop.mediator().send_all_async((first..first + 1000).map(ShopEvent::Sold)).await?;
    }
    while shop.outboxes().await?[0].delayed < count {
        sleep(Duration::from_millis(200)).await;
    }
    // So that both contexts have the same log.
    shop.compact().await?;
    Ok((shop, fired))
}

/// A timer's lateness is made of the outbox's queries: it copies the event, and looks for what is due.
async fn timers(database: &Database) -> Result<(), BoxError> {
    let mut shops = [with_timers(database, 0).await?, with_timers(database, BACKLOG).await?];
    let (mut sends, mut lateness) = (Vec::new(), Vec::new());
    for _ in 0..2 * ROUNDS {
        let (mut send, mut late) = ([0.0; 2], [0.0; 2]);
        for (case, (shop, fired)) in shops.iter_mut().enumerate() {
            let start = Instant::now();
            shop.mediator().send_async(ShopEvent::Sold(0)).await?;
            send[case] = start.elapsed().as_secs_f64() * 1e3;
            late[case] = (fired.recv().await.ok_or("the outbox has ended")? - start).as_secs_f64()
                * 1e3
                - 100.0;
            sleep(Duration::from_millis(30)).await;
        }
        sends.push(send);
        lateness.push(late);
    }
    let ([none, many], [late_with_none, late]) = (medians(&sends), medians(&lateness));
    let worst = quantile(lateness.iter().map(|late| late[1]).collect(), 0.999);
    println!(
        "a send beside {BACKLOG} timers: {many:.2} ms; beside none {none:.2} ms; {:.2}x",
        many / none
    );
    println!(
        "a timer among them is late by {late:.2} ms, at worst {worst:.2} ms; alone {late_with_none:.2} ms; {:.2}x",
        late / late_with_none
    );
    try_join_all(shops.iter().map(|(shop, _)| shop.close(Duration::ZERO))).await?;
    Ok(())
}

async fn many_names(database: &Database, url: &str) -> Result<(), BoxError> {
    let open = async |tenant: u32| -> Result<Shop, BoxError> {
        let shop = database.open(&format!("tenant-{tenant}"), builder().on_error(drop)).await?;
        tokio::spawn(shop.outbox("work", All, |_| pending()));
        fill(&shop, 0..1).await.map(|()| shop)
    };
    let (shops, client) = (try_join_all((0..200).map(open)).await?, connect(url).await?);
    let others = "SELECT count(*) FROM pg_stat_activity
                  WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()";
    println!(
        "200 names with an outbox each: {} connections",
        client.query_one(others, &[]).await?.get::<_, i64>(0)
    );
    try_join_all(shops.iter().map(|shop| shop.close(Duration::ZERO))).await?;
    Ok(())
}
