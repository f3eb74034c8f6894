//! Writing the journal.

use std::io::{self, BufWriter, Write};
use std::panic::catch_unwind;

use mediator::{VecEdit, restore};

use super::*;

pub(super) fn journaled() -> (ShopMediator, Disk) {
    let disk = Disk::new();
    (ShopMediator::builder(Shop::default()).journal(disk.clone()).build(), disk)
}

#[test]
fn it_holds_what_was_committed_in_that_order() {
    let (shop, disk) = journaled();
    shop.middleware(shop_event::Refund, |_, changes, amount| {
        changes.total = Some(-amount);
        Flow::Continue
    });
    shop.on_login(|cx, _| _ = cx.send(ShopEvent::Refund(3)));

    shop.send(ShopEvent::ItemAdded(Item { name: "cancelled".into(), price: 1 })).unwrap_err();
    edit(&shop, Shop::change().items(VecEdit::Remove(0))).unwrap_err();
    shop.send(ShopEvent::Login { user: "a\nb".into() }).unwrap();
    shop.send(ShopEvent::Admin(AdminEvent::Wipe)).unwrap();

    assert_eq!(
        disk.text().split_inclusive('\n').collect::<Vec<_>>(),
        [
            r#"{"v":1,"event":"user:login","payload":{"user":"a\nb"},"changes":{"user":"a\nb"}}"#,
            r#"{"v":1,"event":"refund","payload":3,"changes":{"total":-3}}"#,
            r#"{"v":1,"event":"admin:wipe","payload":null,"changes":{}}"#,
        ]
        .map(|line| format!("{line}\n"))
    );
    assert_eq!(disk.restored(Shop::default()), shop.context());
}

#[test]
fn a_failed_write_fails_that_send_and_all_later_ones() {
    let (shop, disk) = journaled();
    edit(&shop, Shop::change().total(1)).unwrap();
    disk.leave_room(10);

    let error = edit(&shop, Shop::change().total(2)).unwrap_err();
    assert!(!error.is_written());
    assert!(error.to_string().contains("cannot write the journal: disk full"), "{error}");
    let cause = error.get_ref().unwrap().downcast_ref::<io::Error>().unwrap();
    assert_eq!(cause.kind(), io::ErrorKind::StorageFull);

    disk.leave_room(usize::MAX);
    let error = edit(&shop, Shop::change().total(3)).unwrap_err();
    assert!(error.to_string().contains("no more after a failed write: disk full"), "{error}");

    let mut restored = Shop::default();
    assert!(restore(&mut restored, &disk.bytes()[..]).unwrap_err().is_torn());
    assert_eq!((restored.total, shop.context().total), (1, 1));
}

#[test]
fn a_buffer_does_not_hide_a_failure() {
    let disk = Disk::new();
    disk.leave_room(0);
    let shop = ShopMediator::builder(Shop::default()).journal(BufWriter::new(disk)).build();
    edit(&shop, Shop::change().total(1)).unwrap_err();
    assert_eq!(shop.context(), Shop::default());
}

#[test]
fn a_writer_that_panics_ends_the_journal() {
    struct Faulty;

    impl Write for Faulty {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            panic!("halfway")
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    let shop = ShopMediator::builder(Shop::default()).journal(Faulty).build();
    catch_unwind(|| edit(&shop, Shop::change().total(1))).unwrap_err();
    let error = edit(&shop, Shop::change().total(2)).unwrap_err();
    assert!(error.to_string().contains("the writer panicked"), "{error}");
    assert_eq!(shop.context(), Shop::default());
}

#[test]
fn what_could_not_be_read_back_fails_its_own_send_only() {
    let (shop, disk) = journaled();
    let error = edit(&shop, Shop::change().total(1).rate(Some(f64::NAN))).unwrap_err();
    assert!(error.to_string().contains("`rate`: JSON has no number for NaN"), "{error}");
    let deep = (0..127).fold(serde_json::json!(0), |inner, _| serde_json::json!([inner]));
    let error = shop.send(ShopEvent::Note(deep)).unwrap_err();
    assert!(error.to_string().contains("deeper than the limit of 127"), "{error}");
    assert_eq!((disk.text().as_str(), shop.context()), ("", Shop::default()));

    edit(&shop, Shop::change().total(2)).unwrap();
    assert_eq!(disk.restored(Shop::default()).total, 2);
}

#[test]
fn a_new_journal_takes_over_from_a_broken_one() {
    let ((shop, full), fresh) = (journaled(), Disk::new());
    edit(&shop, Shop::change().items(VecEdit::Push("a".into()))).unwrap();
    full.leave_room(0);
    edit(&shop, Shop::change().total(1)).unwrap_err();

    let mut snapshot = String::new();
    let second = shop.start_journal(fresh.clone(), |context| {
        snapshot = serde_json::to_string(context)?;
        // Queued, so it comes after the snapshot.
        edit(&shop, Shop::change().items(VecEdit::Push("b".into())))?;
        Ok(())
    });
    assert_eq!(shop.context().items, ["a", "b"]);
    assert_eq!(fresh.restored(serde_json::from_str(&snapshot).unwrap()), shop.context());

    assert!(second.unwrap().off());
    edit(&shop, Shop::change().total(5)).unwrap();
    assert_eq!(fresh.text().lines().count(), 1);
}

#[test]
fn no_journal_starts_without_its_snapshot_or_in_the_middle_of_a_send() {
    let (shop, disk) = (ShopMediator::new(Shop::default()), Disk::new());
    let error = shop.start_journal(disk.clone(), |_| Err("no room".into())).unwrap_err();
    assert_eq!(error.to_string(), "cannot take the snapshot: no room");

    let inner = disk.clone();
    shop.middleware(shop_event::Refund, move |cx, _, _| {
        let started = cx.mediator().start_journal(inner.clone(), |_| panic!("took a snapshot"));
        Flow::cancel(started.unwrap_err().to_string())
    });
    let error = shop.send(ShopEvent::Refund(1)).unwrap_err();
    assert_eq!(error.reason(), Some("a journal starts between two sends, so not from a callback"));
    shop.send(ShopEvent::Edited).unwrap();
    assert_eq!(disk.text(), "");
}

#[test]
fn only_a_journal_that_starts_replaces_the_running_one() {
    let (shop, [first, second]) = (ShopMediator::new(Shop::default()), [Disk::new(), Disk::new()]);
    let running = shop.start_journal(first.clone(), |_| Ok(())).unwrap();
    shop.start_journal(second.clone(), |_| Err("no room".into())).unwrap_err();
    shop.send(ShopEvent::Edited).unwrap();
    shop.start_journal(second.clone(), |_| Ok(())).unwrap();
    assert!(!running.off());
    (0..2).for_each(|_| _ = shop.send(ShopEvent::Edited).unwrap());
    assert_eq!([first, second].map(|disk| disk.text().lines().count()), [1, 2]);
}

#[test]
fn it_keeps_the_meta_of_each_send_and_of_what_that_queues() {
    let (shop, disk) = journaled();
    shop.on_edited(|cx, ()| _ = cx.send(ShopEvent::Refund(1)));
    let ada = mediator::Meta::new().with("user", "ada");
    ada.scope(|| shop.send_json(r#"{"event": "edited"}"#)).unwrap();
    shop.send(ShopEvent::Refund(2)).unwrap();
    let text = disk.text();
    let has_meta = text.lines().map(|line| line.ends_with(r#","meta":{"user":"ada"}}"#));
    assert_eq!(Vec::from_iter(has_meta), [true, true, false]);
}

#[test]
fn it_refuses_a_load_and_a_second_journal() {
    let (shop, _) = journaled();
    let error = shop.load(Shop { total: 1, ..Shop::default() }).unwrap_err();
    assert!(error.to_string().contains("a journal holds only sends"), "{error}");
    assert_eq!(shop.context(), Shop::default());
    let twice = || ShopMediator::builder(Shop::default()).journal(Disk::new()).journal(Disk::new());
    assert!(catch_unwind(|| drop(twice())).is_err());
}

#[test]
fn removing_every_listener_leaves_the_journal() {
    let (shop, disk) = journaled();
    shop.clear(All);
    shop.send(ShopEvent::Edited).unwrap();
    assert_eq!(disk.text().lines().count(), 1);
}

#[test]
fn an_interrupted_flush_is_retried_and_another_error_is_told_once() {
    struct FailsOnce(Option<io::Error>);

    impl Write for FailsOnce {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            self.0.take().map_or(Ok(()), Err)
        }
    }

    let mentions = |failure: SendError| {
        format!("{:?}", anyhow::Error::new(failure)).matches("(os error 5)").count()
    };
    for (error, expected) in [
        (io::ErrorKind::Interrupted.into(), Ok(Sent::Delivered)),
        (io::Error::from_raw_os_error(5), Err(1)),
    ] {
        let shop = ShopMediator::builder(Shop::default()).journal(FailsOnce(Some(error))).build();
        (0..2).for_each(|_| assert_eq!(shop.send(ShopEvent::Edited).map_err(mentions), expected));
    }
}
