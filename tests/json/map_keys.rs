//! A key whose own comparison panics.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use mediator::prelude::*;
use mediator::{ErrorKind, MapEdit};

#[derive(Clone, PartialEq)]
struct Price(f64);

impl Eq for Price {}

impl PartialOrd for Price {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Price {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.partial_cmp(&other.0).unwrap()
    }
}

#[derive(MediatorContext, Default)]
struct Book {
    version: u32,
    #[mediator(nested)]
    bids: BTreeMap<Price, u32>,
}

#[mediator_events(context = Book)]
enum BookEvent {
    Bid,
}

#[test]
fn it_fails_the_send_with_nothing_written() {
    let book = BookMediator::builder(Book::default()).catch_panics().build();
    let inserts = [2.0, f64::NAN].map(|price| MapEdit::Insert { key: Price(price), value: 1 });
    let replace = MapEdit::Replace(vec![(Price(2.0), 1), (Price(f64::NAN), 1)]);
    for edits in [Vec::from(inserts), vec![replace]] {
        let error =
            book.send_with(BookEvent::Bid, |_| Book::change().version(1).bids(edits)).unwrap_err();
        assert_eq!((error.kind(), error.is_written()), (ErrorKind::Panicked, false));
        assert_eq!(book.read(|book| (book.version, book.bids.len())), (0, 0));
    }
}
