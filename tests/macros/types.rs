//! Types and expressions that are easy to misread or to copy wrongly.

use std::borrow::Cow;
use std::cell::Cell;
use std::fmt::Debug;
use std::rc::Rc;

use mediator::prelude::*;

#[test]
fn a_path_may_start_with_an_options_name() {
    mod response {
        pub struct Page;
    }
    mod error {
        pub type Code = u8;
    }

    #[derive(Request)]
    #[request(response = &'static response::Page, error = *const error::Code)]
    struct GetPage;

    #[derive(Request)]
    #[request(response = Box<dyn Fn() -> response::Page + Send>, error = &'static mut error::Code)]
    struct GetRenderer;

    let render: <GetRenderer as Request>::Response = Box::new(|| response::Page);
    let _: <GetPage as Request>::Response = Box::leak(Box::new(render()));
    assert_eq!(size_of::<<GetPage as Request>::Error>(), size_of::<usize>());
}

#[test]
fn a_pattern_may_come_from_a_const_fn() {
    #[mediator_events]
    enum DoorEvent {
        Opened,
        Closed,
        Locked,
    }

    let (door, heard) = (DoorMediator::new(()), std::sync::mpsc::channel());
    door.on(events!(DoorEvent, DoorEventKind::Opened.name(), "clo*"), move |_, event| {
        heard.0.send(event.name()).unwrap();
    });
    for event in [DoorEvent::Opened, DoorEvent::Locked, DoorEvent::Closed] {
        door.send(event).unwrap();
    }
    assert_eq!(heard.1.try_iter().collect::<Vec<_>>(), ["opened", "closed"]);
}

#[test]
fn a_trait_object_behind_a_pointer_keeps_its_lifetime() {
    macro_rules! pointer {
        () => { *const dyn Debug };
    }

    #[derive(MediatorContext)]
    struct Host {
        attached: *mut dyn Debug,
    }

    #[mediator_events(context = Host, local)]
    #[expect(dead_code)]
    enum HostEvent {
        Attached(*mut dyn Debug),
        Several([*const dyn Debug; 2], (u8, *mut dyn Debug), pointer!()),
        Named { one: *mut dyn Debug, call: fn(*mut dyn Debug), maybe: Option<*mut dyn Debug> },
    }

    let attached: *mut dyn Debug = &mut 1;
    let (host, kept) = (HostMediator::new(Host { attached }), Rc::new(Cell::new(None)));
    let keep = kept.clone();
    host.on_attached(move |_, pointer| keep.set(Some(*pointer)));
    host.send(HostEvent::Attached(attached)).unwrap();
    assert!(std::ptr::addr_eq(kept.get().unwrap(), attached));
}

#[test]
fn a_payload_may_have_lifetimes_and_parameters_of_every_kind() {
    trait Lend<'a> {
        type Loan;
    }
    impl<'a> Lend<'a> for u8 {
        type Loan = &'a str;
    }

    #[mediator_events(local)]
    #[expect(dead_code)]
    enum TextEvent<T: for<'a> Lend<'a>, F, const N: usize>
    where
        for<'b> F: Fn(&'b T) -> &'b str,
    {
        Cut {
            any: for<'a> fn(&'a str) -> &'a str,
            fixed: fn(&'static str) -> &'static str,
        },
        Lent {
            loan: <T as Lend<'static>>::Loan,
            text: Cow<'static, str>,
            name: F,
        },
        #[expect(clippy::type_complexity)]
        Mapped(Box<dyn for<'aa> Fn(&'aa T) -> Cow<'aa, str>>),
        Batch([Option<Box<Self>>; N]),
    }

    let (text, heard) = (TextMediator::<u8, fn(&u8) -> &str, 1>::new(()), Rc::new(Cell::new("")));
    let hear = heard.clone();
    text.on_lent(move |_, lent| hear.set(lent.loan));
    text.send(TextEvent::Lent { loan: "loan", text: "".into(), name: |_| "" }).unwrap();
    assert_eq!(heard.get(), "loan");
}

#[mediator_events]
enum BellEvent {
    Rung,
}

mod with_a_glob {
    use super::*;

    #[mediator_events]
    enum BellEvent {
        Struck(u8),
    }

    #[test]
    fn an_enum_may_hide_another_of_its_name() {
        let bell = BellMediator::new(());
        bell.on(bell_event::Struck, |_, hour| assert_eq!(*hour, 3));
        assert_eq!(bell.listener_count(BellEventKind::Struck), 1);
        bell.send(BellEvent::Struck(3)).unwrap();
        assert_eq!(super::BellEvent::Rung.name(), "rung");
    }
}

#[test]
fn a_generic_enum_may_refuse_undo_and_declare_requests() {
    #[derive(MediatorContext)]
    struct Stack<T> {
        #[mediator(nested)]
        items: Vec<T>,
    }

    #[derive(Request)]
    #[request(response = Option<T>)]
    struct Top<T>(std::marker::PhantomData<T>);

    #[mediator_events(context = Stack<T>, local, requests(Top<T> = top))]
    enum StackEvent<T: Clone> {
        #[event(try_modifier = Self::push)]
        Pushed(T),
        #[event(undo)]
        Undone,
    }

    impl<T: Clone> StackEvent<T> {
        fn push(stack: &Stack<T>, item: &T) -> Result<StackPartial<T>, &'static str> {
            let push = || Stack::change().items(mediator::VecEdit::Push(item.clone()));
            stack.items.is_empty().then(push).ok_or("full")
        }
    }

    fn top<T: Clone>(
        _: Top<T>,
        stack: &mediator::Mediator<StackMediator<T>>,
    ) -> Result<Option<T>, std::convert::Infallible> {
        Ok(stack.read(|stack| stack.items.last().cloned()))
    }

    let stack = StackMediator::new(Stack { items: Vec::new() });
    stack.send(StackEvent::Pushed('a')).unwrap();
    assert_eq!(stack.send(StackEvent::Pushed('b')).unwrap_err().reason(), Some("full"));
    assert_eq!(stack.ask_sync(Top::<char>(Default::default())).unwrap(), Some('a'));
    stack.send(StackEvent::Undone).unwrap();
    assert!(stack.read(|stack| stack.items.is_empty()));
}
