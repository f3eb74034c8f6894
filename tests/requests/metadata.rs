//! A send's `Meta` goes wherever its work goes, and nowhere else.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

use mediator::{Meta, Pace, prelude::*, spawn};

use crate::polling::poll;
use crate::support::{Log, OnDrop};

#[mediator_events]
enum DeskEvent {
    Asked(u32),
    Queued(u32),
    Relayed(u32),
    Mailed(u32),
}

#[derive(Request)]
#[request(response = ())]
struct Lookup(u32);

fn user(number: u32) -> Meta {
    // Some have none, and must not get that of the thread which runs their work.
    if number.is_multiple_of(10) {
        Meta::new()
    } else {
        Meta::new().with("user", number.to_string())
    }
}

#[test]
fn keys_are_set_replaced_and_listed_and_a_scope_ends_even_by_a_panic() {
    let meta = Meta::new().with("user", "ada").with("role", "clerk").with("user", "bo");
    assert!(meta.iter().eq([("role", "clerk"), ("user", "bo")]));
    assert_eq!((meta.get("user"), meta.get("use")), (Some("bo"), None));
    crate::support::panic_of(|| meta.scope(|| crate::support::explode("inside")));
    assert!(Meta::current().is_empty());
}

#[test]
fn the_limit_counts_the_keys_and_values_that_are_there() {
    let desk = DeskMediator::new(());
    let send = |meta: &Meta| meta.clone().scope(|| desk.send(DeskEvent::Asked(0))).is_ok();
    let full = Meta::new().with("k", "v".repeat(Meta::MAX_BYTES - 1));
    let over = full.clone().with("l", "");
    assert_eq!([&full, &over, &over.clone().with("k", "")].map(send), [true, false, true]);
}

#[test]
fn a_future_has_its_meta_only_while_it_is_polled_or_dropped() {
    let seen = Log::new();
    let guard = OnDrop(logs!(seen, || Meta::current()));
    let mut future = Box::pin(user(1).scope_async(async move {
        let _guard = guard;
        std::future::pending::<()>().await;
    }));
    assert!(poll(&mut future).is_pending() && Meta::current().is_empty());
    user(2).scope(|| drop(future));
    assert_eq!(seen.take(), [user(1)]);
}

#[test]
fn among_a_thousand_tasks_on_eight_threads_no_callback_sees_anothers_meta() {
    let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(8).build().unwrap();
    let _entered = runtime.enter();
    let counts: Arc<[AtomicU32; 2]> = Arc::default();
    let checker = || {
        let counts = counts.clone();
        move |number: u32| {
            _ = counts[usize::from(Meta::current() == user(number))].fetch_add(1, SeqCst)
        }
    };
    let (check, in_hook) = (checker(), checker());
    let desk = DeskMediator::builder(())
        .spawner(spawn::tokio())
        .on_error(move |error| in_hook(error.get_ref().unwrap().to_string().parse().unwrap()))
        .check(desk_event::Asked, move |_, &number| {
            let check = check.clone();
            async move {
                tokio::task::yield_now().await;
                check(number);
                Flow::Continue
            }
        })
        .build();
    let (archive, check) = (DeskMediator::new(()), checker());
    archive.on_relayed(move |_, &number| check(number));
    let (check, relay) = (checker(), archive.clone());
    desk.observe(All, move |_, (), event| {
        let (DeskEvent::Asked(number)
        | DeskEvent::Queued(number)
        | DeskEvent::Relayed(number)
        | DeskEvent::Mailed(number)) = *event;
        check(number);
    });
    desk.on_asked(|cx, &number| _ = cx.send(DeskEvent::Queued(number)));
    desk.on_queued(move |_, &number| _ = relay.send(DeskEvent::Relayed(number)).unwrap());
    let check = checker();
    let handler = move |Lookup(number), _: &mediator::Mediator<_>| {
        check(number);
        Ok(())
    };
    desk.handle_sync(handler).unwrap();
    let mail = |cx: &Scope<'_, DeskMediator>, &number: &u32| {
        let desk = cx.mediator();
        async move {
            tokio::task::yield_now().await;
            desk.request(Lookup(number)).await?;
            desk.send_async(DeskEvent::Mailed(number)).await?;
            Err(number.to_string().into())
        }
    };
    desk.listen_async_with(desk_event::Queued, Pace::concurrent(16), mail).unwrap();

    let tasks = (0..1000).map(|number| {
        let (desk, archive) = (desk.clone(), archive.clone());
        runtime.spawn(user(number).scope_async(async move {
            // It keeps the archive busy, so that other threads' sends are queued there.
            archive.send(DeskEvent::Relayed(number)).unwrap();
            desk.send_async(DeskEvent::Asked(number)).await.unwrap();
        }))
    });
    runtime.block_on(futures::future::try_join_all(tasks)).unwrap();
    runtime.block_on(desk.idle()).unwrap();
    assert_eq!(counts.each_ref().map(|count| count.load(SeqCst)), [0, 8000]);
}
