//! A journal under sends from several threads.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

use mediator::VecEdit;

use crate::shared::{ShopMediator, edit};
use crate::shop::*;

#[test]
fn each_journal_ends_exactly_where_the_next_snapshot_is_taken() {
    let (shop, done) = (ShopMediator::new(Shop::default()), AtomicBool::new(false));
    let mut generations = Vec::new();
    thread::scope(|scope| {
        for name in ["a", "b"] {
            let (shop, done) = (&shop, &done);
            scope.spawn(move || {
                while !done.load(Relaxed) {
                    edit(shop, Shop::change().items(VecEdit::Push(name.into()))).unwrap();
                    thread::yield_now();
                }
            });
        }
        for _ in 0..20 {
            let disk = Disk::new();
            let next = shop.start_journal(disk.clone(), |context| {
                generations.push((context.clone(), disk.clone()));
                Ok(())
            });
            while next.is_ok() && disk.bytes().is_empty() {
                thread::yield_now();
            }
        }
        done.store(true, Relaxed);
    });

    assert_eq!(generations.len(), 20);
    let mut end = shop.context();
    for (snapshot, disk) in generations.into_iter().rev() {
        assert_eq!(disk.restored(snapshot.clone()), end);
        end = snapshot;
    }
}
