//! Migrating the events that an outbox waits for.

use std::future::ready;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use mediator::{All, Meta};
use mediator_store::{Options, Replica};
use serde_json::{Value, json};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};

use crate::app::*;
use crate::common::{PATIENCE, assert_error};
use crate::server::url;
use crate::{Place, name};

/// The address of a proxy to the server, and how often that has answered through it.
async fn counting_proxy() -> (String, Arc<AtomicU32>) {
    let server = url().split(['@', '/']).nth(3).unwrap();
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = url().replace(server, &listener.local_addr().unwrap().to_string());
    let answers = Arc::new(AtomicU32::new(0));
    let count = Arc::clone(&answers);
    tokio::spawn(async move {
        while let Ok((client, _)) = listener.accept().await {
            let (mut asks, mut to_client) = client.into_split();
            let (mut replies, mut to_server) =
                TcpStream::connect(server).await.unwrap().into_split();
            let count = Arc::clone(&count);
            tokio::spawn(async move { tokio::io::copy(&mut asks, &mut to_server).await });
            tokio::spawn(async move {
                let mut bytes = vec![0; 1 << 20];
                while let Ok(length @ 1..) = replies.read(&mut bytes).await {
                    count.fetch_add(1, Relaxed);
                    _ = to_client.write_all(&bytes[..length]).await;
                }
            });
        }
    });
    (format!("{address}?sslmode=disable"), answers)
}

#[test]
fn a_backlog_takes_a_few_round_trips_for_each_page_and_not_one_for_each_event() {
    const EVENTS: u32 = 2000;
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let old = Replica::join(url(), &name(), builder()).await.unwrap();
        drop(old.outbox("all", All, |_| ready(Ok(()))));
        for _ in 0..EVENTS / 100 {
            let send = |_| old.mediator().send_async(DocEvent::Sent(Sample::Wide(1)));
            futures::future::try_join_all((0..100).map(send)).await.unwrap();
        }
        assert_eq!(old.outboxes().await.unwrap()[0].behind, u64::from(EVENTS));
        drop(old);

        let (address, answers) = counting_proxy().await;
        let options = Options::new().migrate_events(1, |event| {
            event["payload"]["wide"] = 2.into();
            Ok(())
        });
        let new = Replica::join_with(&address, &name(), builder(), options).await.unwrap();
        assert!(answers.load(Relaxed) < EVENTS / 8, "{answers:?}");

        let (sender, handed) = std::sync::mpsc::channel();
        tokio::spawn(
            new.outbox("all", All, move |due| ready(sender.send(due.event).map_err(Into::into))),
        );
        assert_eq!(handed.recv_timeout(PATIENCE), Ok(DocEvent::Sent(Sample::Wide(2))));
    });
}

#[test]
fn a_dropped_event_leaves_the_rest_of_its_transaction_with_their_meta() {
    let (place, ada) = (Place::new(), Meta::new().with("user", "ada"));
    let store = place.open(builder(), Options::new()).unwrap();
    drop(store.outbox("all", All, |_| ready(Ok(()))));
    let events = [DocEvent::Edited, DocEvent::Sent(Sample::Wide(u128::MAX))];
    ada.clone().scope(|| store.mediator().send_all(events.clone())).unwrap();
    drop(store);

    let nameless = Options::new().migrate_events(1, |event| {
        *event = json!({});
        Ok(())
    });
    let error = place.open(builder(), nameless).unwrap_err();
    assert_error(&error, mediator_store::StoreErrorKind::Migration, "has lost its name");

    let options = Options::new()
        .migrate_events(1, |event| {
            if event["event"] == "edited" {
                *event = Value::Null;
            }
            Ok(())
        })
        .migrate_events(2, |event| {
            assert_eq!(event["event"], "sent");
            Ok(())
        });
    let (store, (sender, handed)) =
        (place.open(builder(), options).unwrap(), std::sync::mpsc::channel());
    let outbox = store.outbox("all", All, move |due| {
        ready(sender.send((due.event, Meta::current())).map_err(Into::into))
    });
    std::thread::spawn(|| futures::executor::block_on(outbox));
    assert_eq!(handed.recv_timeout(PATIENCE), Ok((events[1].clone(), ada)));
}
