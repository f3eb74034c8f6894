//! What is allocated and kept, and what a misbehaving destructor can break.

use std::sync::Arc;

use allocation_counter::measure;

use crate::local::*;

fn with_orders(count: u32) -> ShopMediator {
    let orders = (0..count).map(|key| (key, Order::default())).collect();
    ShopMediator::new(Shop { orders, note: "a".repeat(count as usize), ..stocked() })
}

#[test]
fn transactions_and_undo_allocate_no_more_beside_a_large_state() {
    let allocated = |count| {
        let shop = with_orders(count);
        let pay = || edited(update(1, Order::change().is_paid(true)));
        let work = || {
            shop.send_all([pay(), Erased, Reserved(11)]).unwrap_err();
            shop.send_all([pay(), Erased]).unwrap();
            shop.send(Undone).unwrap();
            shop.send(Redone).unwrap();
        };
        measure(work).bytes_total
    };
    assert_eq!(allocated(100_000), allocated(10));
}

#[test]
fn a_full_history_and_watchers_that_come_and_go_keep_nothing_more() {
    let shop = with_orders(1);
    shop.watch_key(field!(Shop, orders), 0, |_, _| {});
    let churn = |keys: std::ops::Range<u32>| {
        for key in keys {
            let _row = shop.watch_key(field!(Shop, orders), key, |_, _| {}).guard();
            let _stock = shop.watch_field(field!(Shop, stock), |_, _| {}).guard();
            shop.send(Reserved(0)).unwrap();
        }
    };
    churn(0..200);
    let kept = measure(|| churn(200..5000)).bytes_current;
    assert!(kept < 1000, "{kept}");
}

/// Panics as its last clone is dropped, if it was made so.
#[derive(Clone, Default)]
struct Fragile(Option<Arc<dyn Send + Sync>>);

#[derive(MediatorContext, Default)]
struct Shelf {
    count: u32,
    item: Fragile,
}

#[mediator_events(context = Shelf)]
enum ShelfEvent {
    Put,
    #[event(coalesce)]
    Swapped,
    #[event(undo)]
    Undone,
    #[event(redo)]
    Redone,
}

fn fragile() -> ShelfPartial {
    Shelf::change().item(Fragile(Some(Arc::new(OnDrop(|| explode("dropped"))))))
}

#[test]
fn a_long_run_keeps_few_of_the_values_in_between() {
    let (shelf, item) = (ShelfMediator::new(Shelf::default()), Arc::new(()));
    for _ in 0..5_000 {
        let changes = Shelf::change().item(Fragile(Some(item.clone())));
        shelf.send_with(ShelfEvent::Swapped, |_| changes).unwrap();
    }
    assert!(Arc::strong_count(&item) < 100, "{}", Arc::strong_count(&item));
    shelf.send(ShelfEvent::Undone).unwrap();
    assert_eq!((shelf.read(|shelf| shelf.item.0.is_some()), shelf.can_undo()), (false, false));
}

#[test]
fn a_destructor_that_panics_inside_the_history_empties_it() {
    let errors = Log::new();
    let shelf =
        ShelfMediator::builder(Shelf::default()).on_error(errors.hook()).catch_panics().build();
    shelf.send_with(ShelfEvent::Put, |_| fragile()).unwrap();
    shelf.send(ShelfEvent::Undone).unwrap();
    let error = errors.after(shelf.send_with(ShelfEvent::Put, |_| Shelf::change().count(1)));
    assert_eq!((error.kind(), error.is_written()), (ErrorKind::Panicked, true));
    assert_eq!((shelf.can_undo(), shelf.can_redo()), (false, false));
    shelf.send_with(ShelfEvent::Put, |_| Shelf::change().count(2)).unwrap();
    for (event, count) in [(ShelfEvent::Undone, 1), (ShelfEvent::Redone, 2)] {
        shelf.send(event).unwrap();
        assert_eq!(shelf.read(|shelf| shelf.count), count);
    }
}

#[test]
fn a_destructor_that_panics_in_a_rollback_leaves_it_whole() {
    let shelf = ShelfMediator::new(Shelf::default());
    let panic = panic_of(|| {
        shelf.transaction(|tx| {
            tx.send_with(ShelfEvent::Put, |_| Shelf::change().count(1))?;
            tx.send_with(ShelfEvent::Put, |_| fragile())?;
            give_up()
        })
    });
    assert_eq!(panic, "dropped");
    assert_eq!(shelf.read(|shelf| (shelf.count, shelf.item.0.is_some())), (0, false));
}
