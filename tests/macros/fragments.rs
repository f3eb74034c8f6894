//! A `macro_rules!` fragment keeps its meaning wherever it stands.

use std::any::TypeId;
use std::convert::Infallible;
use std::fmt::Debug;

use mediator::Mediator;
use mediator::prelude::*;

#[derive(Debug, PartialEq)]
struct Count<const N: usize>;

const ONE: usize = 1;

macro_rules! twice {
    ($($n:tt)*) => { [u8; $($n)* * 2] };
}

fn is<A: 'static, B: 'static>() -> bool {
    TypeId::of::<A>() == TypeId::of::<B>()
}

#[test]
fn an_expression_stays_one_operand() {
    macro_rules! check {
        ($($n:expr),*) => {$({
            #[mediator_events]
            #[repr(usize)]
            enum CodeEvent { Ping = $n * 2 }

            #[mediator_events]
            enum DataEvent<const M: usize = { $n * 3 }> { Block([u8; $n * 2]), Named { count: Count<{ $n }> } }

            #[derive(MediatorContext)]
            struct Blocks { plain: [u8; $n * 2], by_macro: twice!($n), count: Count<{ $n }> }

            #[derive(Request)]
            #[request(response = [u8; { $n * 2 }], error = Count<{ $n }>)]
            struct Read;

            assert_eq!(CodeEvent::Ping as usize, 4);
            let data = DataMediator::new(());
            data.on_block(|_, block: &[u8; 4]| assert_eq!(block[3], 7));
            data.on_named(|_, named| assert_eq!(*named.count, Count::<2>));
            data.send(DataEvent::<2>::Block([7; 4])).unwrap();
            data.send(DataEvent::Named { count: Count }).unwrap();
            assert!(is::<DataEvent, DataEvent<6>>());
            let change = Blocks::change().plain([1; 4]).by_macro([2; 4]).count(Count::<2>);
            assert_eq!(change.by_macro, Some([2; 4]));
            assert!(is::<<Read as Request>::Response, [u8; 4]>());
            assert!(is::<<Read as Request>::Error, Count<2>>());
        })*};
    }
    check!(1 + 1, ONE + ONE, if ONE > 0 { 2 } else { 3 }, size_of::<u16>(), 1 << 1);
}

#[test]
fn a_sign_and_a_cast_bind_as_written() {
    macro_rules! define {
        ($n:literal, $int:ty) => {
            #[derive(MediatorContext)]
            struct Blocks {
                squared: [u8; $n.pow(2) as usize],
                shifted: [u8; 1 as $int << 2],
            }
        };
    }
    define!(-2_i32, usize);
    assert_eq!(Blocks::change().squared([1; 4]).shifted([2; 4]).squared, Some([1; 4]));
}

#[test]
fn a_type_stays_one_type() {
    macro_rules! define {
        ($object:ty, $reference:ty, $rooted:ty) => {
#[rustfmt::skip]
            #[derive(MediatorContext)]
            struct Shelf { shown: &'static $object, text:$rooted }

            #[mediator_events(context = Shelf)]
            enum ShelfEvent {
                Shown(&'static $object),
                Made { make: Box<dyn Fn() -> $reference + Send> },
            }

            #[derive(Request)]
            #[request(response = &'static $object)]
            struct Show;
        };
    }
    define!(dyn Debug + Sync, &'static dyn Debug, ::std::string::String);

    let shelf = ShelfMediator::new(Shelf { shown: &1, text: String::new() });
    shelf.on_shown(|_, shown| assert_eq!(format!("{shown:?}"), "2"));
    shelf.on_made(|_, made| assert_eq!(format!("{:?}", (made.make)()), "3"));
    shelf.send(ShelfEvent::Shown(&2)).unwrap();
    shelf.send(ShelfEvent::Made { make: Box::new(|| &3) }).unwrap();
    assert!(is::<<Show as Request>::Response, &'static (dyn Debug + Sync)>());
}

#[test]
fn paths_options_visibilities_and_items_pass_through() {
    macro_rules! events_of {
        ($context:ty, $item:item) => {
            #[mediator_events(context = $context)]
            $item
        };
    }
    macro_rules! define {
        ($vis:vis, $modifier:path, $parameter:ty, #[$more:meta], #[$event:meta], $option:meta) => {
            #[derive(MediatorContext)]
            #[mediator($option)]
            $vis struct Size { $vis bytes: usize }

            events_of!(Size, #[$more] $vis enum SizeEvent {
                #[event(modifier = $modifier)]
                #[$event]
                Measured,
            });

            #[mediator_events(context = $parameter)]
            $vis enum AnyEvent<T> { Replaced(T) }
        };
    }
    define!(, measure<u32>, T, #[mediator_events(mediator = Hub)], #[event(name = "m")], partial = Delta);

    fn measure<T>(_: &Size) -> Delta {
        Size::change().bytes(size_of::<T>())
    }

    let hub = Hub::new(Size { bytes: 0 });
    hub.send(SizeEvent::Measured).unwrap();
    assert_eq!((hub.read(|size| size.bytes), SizeEvent::Measured.name()), (4, "m"));
    AnyMediator::new(()).send(AnyEvent::Replaced(())).unwrap();
}

#[test]
fn a_declared_request_keeps_its_fragments() {
    #[derive(Request)]
    #[request(response = usize)]
    struct Width<const N: usize>;

    fn width<const N: usize>(_: Width<N>, _: &Mediator<RuleMediator>) -> Result<usize, Infallible> {
        Ok(N)
    }

    macro_rules! define {
        ($n:expr, $request:ty, $path:path, $handler:expr) => {
            #[mediator_events(requests(Width<{ $n * 2 }> = $path, $request = $handler))]
            enum RuleEvent {}
        };
    }
    define!(1 + 1, Width<1>, width, width::<1>);

    let rule = RuleMediator::new(());
    assert_eq!((rule.ask_sync(Width::<4>).unwrap(), rule.ask_sync(Width::<1>).unwrap()), (4, 1));
}
