//! Generic contexts and generic enums.
#![deny(warnings, dead_code)]

use std::borrow::Cow;
use std::fmt::Display;
use std::marker::PhantomData;

use mediator::prelude::*;

#[derive(MediatorContext)]
struct Everything<'a, 'b: 'a, T: Clone = u8, const N: usize = 2>
where
    T: Display,
{
    name: &'a str,
    other: &'b str,
    text: Cow<'a, str>,
    items: [T; N],
}

#[derive(MediatorContext)]
struct OnlySkipped<'a, T: ?Sized, U, const N: usize> {
    count: u8,
    #[mediator(skip)]
    borrowed: &'a T,
    #[mediator(skip)]
    marker: PhantomData<[U; N]>,
}

#[derive(MediatorContext)]
struct Associated<I: Iterator> {
    next: Option<I::Item>,
    qualified: Vec<<I as Iterator>::Item>,
}

#[derive(MediatorContext)]
struct Store<T> {
    data: Option<T>,
}

#[mediator_events(context = Store<T>, middleware(allow))]
enum LoadEvent<T: Clone> {
    #[event(modifier = keep)]
    Loaded {
        data: T,
    },
    Failed {
        code: u8,
    },
    Reset,
}

fn keep<T: Clone>(_: &Store<T>, loaded: LoadEventLoaded<'_, T>) -> StorePartial<T> {
    Store::change().data(Some(loaded.data.clone()))
}

fn allow<T: Clone>(_: &Store<T>, _: &mut StorePartial<T>, _: &LoadEvent<T>) -> Flow {
    Flow::Continue
}

// `C` and `R` are names that generated code would like for itself.
#[mediator_events]
enum MixedEvent<C, R: Iterator<Item = C>, const N: usize = 1, D = ()>
where
    C: Display,
{
    Source { source: R },
    Item { item: R::Item, array: [C; N] },
    Pair(C, D),
}

#[mediator_events(local)]
enum UnsizedEvent<T: ?Sized> {
    Boxed { value: Box<T> },
}

fn borrowing<'a>(name: &'a str, other: &'a str) -> EverythingPartial<'a, 'a> {
    Everything::change().name(name).other(other).items([1, 2]).text(name.into())
}

fn main() -> Result<(), SendError> {
    let changes = borrowing(&String::from("a"), "b").clone().items;
    assert_eq!(changes, Some([1, 2]));

    let skipped = OnlySkipped::<str, (), 1> { count: 1, borrowed: "x", marker: PhantomData };
    assert_eq!(skipped.borrowed, "x");
    assert_eq!(OnlySkippedPartial::from(skipped), OnlySkipped::change().count(1));
    assert!(!Associated::<std::ops::Range<u8>>::change().next(Some(1)).is_empty());

    let loader = LoadMediator::new(Store { data: None });
    loader.on_loaded(|cx, loaded| assert_eq!(cx.data, Some(*loaded.data)));
    loader.on(event!(LoadEvent<i8>, "failed"), |_, failed| assert_eq!(*failed.code, 4));
    for event in [LoadEvent::Loaded { data: 5 }, LoadEvent::Failed { code: 4 }, LoadEvent::Reset] {
        loader.send(event)?;
    }
    assert_eq!(loader.read(|store| store.data), Some(5));

    let mixed = MixedMediator::new(());
    mixed.on_item(|_, view| assert_eq!([*view.item], *view.array));
    mixed.send(MixedEvent::Source { source: 0..1 })?;
    mixed.send(MixedEvent::Item { item: 1, array: [1] })?;
    mixed.send(MixedEvent::Pair(1, ()))?;

    UnsizedMediator::<str>::new(()).send(UnsizedEvent::Boxed { value: "x".into() })?;
    by_name::<u8>().send(LoadEvent::Reset)?;
    Ok(())
}

fn by_name<T: Clone + Send + Sync + 'static>() -> LoadMediator<T> {
    let loader = LoadMediator::new(Store { data: None });
    loader.on(event!(LoadEvent<()>, "reset"), |_, ()| {});
    loader.on(events!(LoadEvent<()>, "*ed"), |_, _| {});
    loader
}
