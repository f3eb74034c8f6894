//! The rate of sends, and the delay to another replica. All replicas are in this process.

use std::time::{Duration, Instant};

use futures_util::future::try_join_all;
use mediator::BoxError;
use mediator_store::Replica;
use tokio_postgres::{Client, NoTls};

use crate::{LINE, ROUNDS, ShopEvent, ShopMediator, builder, medians, quantile};

const SPELL: Duration = Duration::from_millis(300);

type Cluster = [Replica<ShopMediator>];

pub fn url() -> Result<String, BoxError> {
    let url = std::env::var("DATABASE_URL").map_err(|_| "DATABASE_URL is not set")?;
    Ok(format!("{url}{}sslmode=disable", if url.contains('?') { '&' } else { '?' }))
}

pub async fn connect(url: &str) -> Result<Client, BoxError> {
    let (client, connection) = tokio_postgres::connect(url, NoTls).await?;
    tokio::spawn(connection);
    Ok(client)
}

pub async fn run() -> Result<(), BoxError> {
    let url = url()?;
    let mut client = connect(&url).await?;
    let tables = "CREATE TABLE by_hand_head AS SELECT 0::bigint AS position;
                  CREATE TABLE by_hand_log (position bigint PRIMARY KEY, entry text NOT NULL)";
    client.batch_execute(tables).await?;
    let join = async |count: usize| {
        let name = format!("bench-{count}");
        try_join_all((0..count).map(|_| Replica::join(&url, &name, builder()))).await
    };
    let (one, three, eight) = (join(1).await?, join(3).await?, join(8).await?);

    let mut rounds = Vec::new();
    for _ in 0..ROUNDS {
        rounds.push([
            rate_by_hand(&mut client).await?,
            rate(&one, 1).await?,
            rate(&one, 64).await?,
            rate(&three, 64).await?,
            rate(&eight, 64).await?,
        ]);
    }
    client.batch_execute("DROP TABLE by_hand_head, by_hand_log").await?;
    let cases = [
        "by hand",
        "1 sender",
        "64 senders",
        "64 senders on 3 replicas",
        "64 senders on 8 replicas",
    ];
    let rates = medians(&rounds);
    for (case, rate) in cases.iter().zip(rates) {
        println!("{case}: {rate:.0} a second; {:.2}x", rate / rates[0]);
    }
    let delays = delays(&join(2).await?).await?;
    let [median, worst] = [0.5, 0.99].map(|share| quantile(delays.clone(), share));
    println!(
        "from a send's start to another replica's listener: {median:.0} µs; 99% within {worst:.0} µs"
    );
    Ok(())
}

/// Locks a row, inserts and notifies, with prepared statements.
async fn rate_by_hand(client: &mut Client) -> Result<f64, BoxError> {
    let lock = client
        .prepare("UPDATE by_hand_head SET position = position + 1 RETURNING position")
        .await?;
    let insert = client.prepare("INSERT INTO by_hand_log VALUES ($1, $2)").await?;
    let notify = client.prepare("NOTIFY by_hand").await?;
    let (start, mut count) = (Instant::now(), 0.0);
    while start.elapsed() < SPELL {
        let transaction = client.transaction().await?;
        let position: i64 = transaction.query_one(&lock, &[]).await?.get(0);
        transaction.execute(&insert, &[&position, &LINE]).await?;
        transaction.execute(&notify, &[]).await?;
        transaction.commit().await?;
        count += 1.0;
    }
    Ok(count / start.elapsed().as_secs_f64())
}

/// The time includes that until every replica has every send.
async fn rate(cluster: &Cluster, senders: usize) -> Result<f64, BoxError> {
    let sold = |replica: &Replica<ShopMediator>| replica.mediator().read(|shop| shop.sold);
    let (before, start) = (sold(&cluster[0]), Instant::now());
    let tasks = cluster.iter().cycle().take(senders).map(|replica| {
        let (shop, mut count) = (replica.mediator().clone(), 0);
        tokio::spawn(async move {
            while start.elapsed() < SPELL {
                shop.send_async(ShopEvent::Sold(1)).await?;
                count += 1;
            }
            Ok(count)
        })
    });
    let count: u64 = try_join_all(tasks).await?.into_iter().sum::<Result<_, BoxError>>()?;
    try_join_all(cluster.iter().map(Replica::sync)).await?;
    assert!(cluster.iter().all(|replica| sold(replica) == before + count));
    Ok(count as f64 / start.elapsed().as_secs_f64())
}

async fn delays(pair: &Cluster) -> Result<Vec<f64>, BoxError> {
    let (sender, mut heard) = tokio::sync::mpsc::unbounded_channel();
    pair[1].mediator().on_sold(move |_, _| _ = sender.send(Instant::now()));
    let mut delays = Vec::new();
    for _ in 0..1000 {
        let start = Instant::now();
        pair[0].mediator().send_async(ShopEvent::Sold(1)).await?;
        delays
            .push((heard.recv().await.ok_or("the listener is gone")? - start).as_secs_f64() * 1e6);
    }
    Ok(delays)
}
