//! Large and failing snapshots, and erasure.

use std::future::pending;
use std::sync::Mutex;
use std::sync::mpsc::Sender;

use mediator::prelude::*;
use mediator_store::StoreErrorKind::Unwritable;
use serde::{Deserialize, Serialize, Serializer};

use super::*;

#[derive(MediatorContext, Default, Serialize, Deserialize)]
#[mediator(serde)]
struct Archive {
    text: String,
    count: u64,
    /// An empty one would not read back from a snapshot.
    #[serde(skip_serializing_if = "String::is_empty")]
    title: String,
    #[mediator(skip)]
    tollgate: Tollgate,
}

#[mediator_events(context = Archive, serde)]
enum ArchiveEvent {
    Edited,
}

/// Only a snapshot writes it. If it is `true`, that waits at the gate.
#[derive(Default, Deserialize)]
struct Tollgate(bool);

static GATE: Mutex<Option<(Sender<()>, Receiver<()>)>> = Mutex::new(None);

impl Serialize for Tollgate {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if let Some((arrive, released)) = self.0.then(|| GATE.lock().unwrap().take()).flatten() {
            _ = (arrive.send(()), released.recv());
        }
        self.0.serialize(serializer)
    }
}

async fn open(site: &Site, is_gated: bool) -> (Durable<ArchiveMediator>, Inbox<StoreError>) {
    let (sender, reports) = channel();
    let builder = ArchiveMediator::builder(Archive {
        tollgate: Tollgate(is_gated),
        title: "a".into(),
        ..Archive::default()
    })
    .on_error(move |error| _ = sender.send(cause(&error).clone()));
    let options = Options::new().snapshot_every(1);
    (site.database().await.open_with("shop", builder, options).await.unwrap(), Inbox(reports))
}

async fn edit(archive: &Durable<ArchiveMediator>, change: ArchivePartial) {
    soon(archive.mediator().send_with_async(ArchiveEvent::Edited, |_| change)).await.unwrap();
}

#[test]
fn sends_go_on_while_a_large_snapshot_is_made_and_it_reads_back_from_its_parts() {
    run(async |site| {
        let ((archive, _), text) = (open(site, true).await, "aé🦀".repeat(120_000));
        let ((arrive, arrived), (release, released)) = (channel(), channel::<()>());
        *GATE.lock().unwrap() = Some((arrive, released));
        edit(&archive, Archive::change().text(text.clone())).await;
        Inbox(arrived).next();
        for count in 1..=5 {
            edit(&archive, Archive::change().count(count)).await;
        }
        drop(release);
        archive.compact().await.unwrap();
        let parts = "SELECT count(*) FROM mediator_snapshot_parts";
        assert_eq!((site.count(parts).await, site.log_has("edited").await), (4, false));
        archive.close(PATIENCE).await.unwrap();

        let (archive, reports) = open(site, true).await;
        assert!(archive.mediator().read(|it| it.text == text && it.count == 5));
        edit(&archive, Archive::change().text(String::new())).await;
        archive.compact().await.unwrap();
        assert!(site.count(parts).await == 0 && reports.is_empty());
    });
}

#[test]
fn a_snapshot_that_fails_is_reported_and_loses_nothing() {
    run(async |site| {
        for text in ["small".to_owned(), "large".repeat(50_000)] {
            let (archive, reports) = open(site, false).await;
            edit(&archive, Archive::change().text(text.clone()).title(String::new())).await;
            assert_error(&reports.next(), Unwritable, "the snapshot failed");
            assert_error(&archive.snapshot_error().unwrap(), Unwritable, "`title`");
            assert_error(&archive.compact().await.unwrap_err(), Unwritable, "`title`");
            archive.close(PATIENCE).await.unwrap();

            let (archive, reports) = open(site, false).await;
            assert_error(&reports.next(), Unwritable, "`title`");
            assert!(archive.mediator().read(|archive| archive.text == text));
            edit(&archive, Archive::change().title("b".to_owned())).await;
            archive.compact().await.unwrap();
            assert!(archive.snapshot_error().is_none());
            archive.close(PATIENCE).await.unwrap();
        }
    });
}

#[test]
fn compacting_erases_all_but_what_outboxes_wait_for_whatever_the_retention() {
    run(async |site| {
        let shop = site.open_with(builder(), Options::new().keep_whole_log()).await;
        let note = |text: &str| Noted(text.repeat(200));
        send(&shop, [note("early-secret")]).await;
        drop(shop.outbox("mail", shop_event::Sold, |_| pending()));
        shop.mediator()
            .send_all_async([note("late-secret"), Sold(7), note("last-secret")])
            .await
            .unwrap();
        send(&shop, [note("public")]).await;
        let id = take(&mut shop.log(None, shop_event::Sold), 1).await[0].id;
        assert!(site.holds("-secret").await);
        shop.compact().await.unwrap();
        assert!(!site.holds("-secret").await && site.holds("public").await);

        let (shop, (handler, handed)) = (site.restart(shop).await, handler());
        tokio::spawn(shop.outbox("mail", shop_event::Sold, handler));
        let due = handed.next();
        assert_eq!((due.id, due.event, sold(shop.mediator())), (id, Sold(7), vec![7]));
    });
}
