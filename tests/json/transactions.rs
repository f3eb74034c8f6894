//! A transaction is one line of the journal, or none.

use mediator::{JournalError, VecEdit, restore};

use super::journal::journaled;
use super::*;

fn login() -> ShopEvent {
    ShopEvent::Login { user: "ada".into() }
}

fn added(name: &str) -> ShopEvent {
    ShopEvent::ItemAdded(Item { name: name.into(), price: 2 })
}

#[test]
fn wherever_the_disk_fills_up_neither_the_context_nor_the_file_has_a_part() {
    let events = || [login(), added("é"), added("🦀")];
    let (shop, disk) = journaled();
    shop.send_all(events()).unwrap();
    assert_eq!((disk.text().lines().count(), shop.context().total), (1, 4));
    assert_eq!(disk.restored(Shop::default()), shop.context());

    // Without its ending alone, the line has arrived.
    for room in 1..disk.bytes().len() - 1 {
        let (shop, disk) = journaled();
        shop.on(All, |_, _| panic!("was delivered"));
        disk.leave_room(room);
        assert!(!shop.send_all(events()).unwrap_err().is_written());

        let mut restored = Shop::default();
        assert!(restore(&mut restored, &disk.bytes()[..]).unwrap_err().is_torn(), "{room}");
        assert_eq!((restored, shop.context()), Default::default(), "{room}");
    }
}

#[test]
fn a_send_that_cannot_be_stored_fails_alone() {
    let (shop, disk) = journaled();
    let outcome = shop.transaction(|tx| {
        let unwritable = || Shop::change().items(VecEdit::Clear).rate(Some(f64::NAN));
        for event in [login(), ShopEvent::Refund(1)] {
            let error = tx.send_with(ShopEvent::Edited, |_| unwritable()).unwrap_err();
            assert!(error.to_string().contains("`rate`"), "{error}");
            tx.send(event)?;
        }
        Ok::<_, SendError>(disk.text())
    });
    assert_eq!(outcome.unwrap(), "");
    let expected = concat!(
        r#"{"v":1,"sends":[{"event":"user:login","payload":{"user":"ada"},"changes":{"user":"ada"}},"#,
        r#"{"event":"refund","payload":1,"changes":{}}]}"#,
    );
    assert_eq!(disk.text().trim_end(), expected);
}

#[test]
fn one_that_is_empty_or_taken_back_leaves_nothing_for_the_next_line() {
    let (shop, disk) = journaled();
    shop.transaction(|_| Ok::<_, SendError>(())).unwrap();
    shop.send_all([ShopEvent::Refund(1), added("not signed in")]).unwrap_err();
    shop.send_all([ShopEvent::Edited]).unwrap();
    assert_eq!(disk.text(), "{\"v\":1,\"event\":\"edited\",\"payload\":null,\"changes\":{}}\n");
}

#[test]
fn no_journal_starts_in_the_middle_of_one() {
    let (shop, disk) = journaled();
    let outcome = shop.transaction(|tx| {
        tx.send(login())?;
        let started = shop.start_journal(Disk::new(), |_| panic!("took a snapshot"));
        assert!(matches!(started, Err(JournalError::Busy)));
        tx.send(added("tea"))
    });
    outcome.unwrap();
    assert_eq!(disk.restored(Shop::default()).items, ["tea"]);
}

#[test]
fn a_journal_that_is_turned_off_in_the_middle_has_all_of_it_or_none() {
    let (shop, disk) = (ShopMediator::new(Shop::default()), Disk::new());
    let journal = shop.start_journal(disk.clone(), |_| Ok(())).unwrap();
    let outcome = shop.transaction(|tx| {
        tx.send(login())?;
        assert!(journal.off());
        tx.send(added("tea"))
    });
    outcome.unwrap();
    assert!([Shop::default(), shop.context()].contains(&disk.restored(Shop::default())));
}
