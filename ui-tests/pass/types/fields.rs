//! Types of field and payload that a naive expansion trips over.
#![deny(warnings, dead_code)]

use std::error::Error;
use std::fmt::Debug;

use mediator::prelude::*;

/// No `Clone`, `Debug`, `Default` or `PartialEq`.
struct Opaque;

trait Keyed {
    type Key;
}

impl Keyed for Tree {
    type Key = u8;
}

macro_rules! list {
    ($item:ty) => { Vec<$item> };
}

#[derive(MediatorContext)]
struct Tree
where
    Self: Sized,
{
    children: Vec<Self>,
    parent: Option<Box<Self>>,
    key: <Self as Keyed>::Key,
    bytes: [u8; Self::WIDTH],
    listed: list![Self],
    opaque: Opaque,
    shown: Box<dyn Debug + Send + Sync>,
    borrowed: &'static (dyn Debug + Sync),
    callback: Box<dyn for<'a> Fn(&'a str) -> &'a str + Send + Sync>,
    pointer: fn(&str) -> &str,
}

impl Tree {
    const WIDTH: usize = 2;
}

#[derive(MediatorContext, Clone, Debug, PartialEq)]
struct Recursive {
    children: Vec<Self>,
}

#[mediator_events(context = Tree)]
enum TreeEvent {
    Batch(Vec<Self>),
    Retried { original: Box<Self>, opaque: Opaque },
    Failed(Box<dyn Error + Send + Sync>),
    Called { callback: Box<dyn Fn(&str) + Send>, pointer: fn(&str) -> &str },
    Borrowed(&'static str, &'static (dyn Debug + Sync)),
    Tuple((u8, u8)),
    Nothing(),
    Braces {},
}

#[derive(MediatorContext)]
#[mediator(no_from)]
struct Connection {
    address: String,
}

impl Drop for Connection {
    fn drop(&mut self) {}
}

#[mediator_events(context = Connection)]
enum DroppedEvent {
    Closed { reason: String },
}

impl Drop for DroppedEvent {
    fn drop(&mut self) {}
}

#[derive(MediatorContext)]
struct Unit;

#[derive(MediatorContext)]
struct Braces {}

#[derive(MediatorContext)]
struct Parentheses();

#[mediator_events(context = Unit)]
enum NeverEvent {}

#[mediator_events]
#[expect(dead_code)]
enum ImpossibleEvent {
    Impossible(std::convert::Infallible),
    Absurd { proof: NeverEvent },
}

mod visibility {
    use mediator::prelude::*;

    #[derive(Clone, Debug, Default, PartialEq)]
    struct Secret;

    #[derive(MediatorContext, Default)]
    pub struct Account {
        pub name: String,
        pub(crate) visits: u8,
        pub(super) level: u8,
        secret: Secret,
    }

    #[mediator_events(context = Account)]
    pub(super) enum AccountEvent {
        Renamed { name: String },
    }

    pub mod deeper {
        #[mediator::mediator_events]
        pub(in super::super) enum FarEvent {
            Moved { steps: u8 },
        }

        #[mediator::mediator_events]
        pub(in crate::visibility) enum NearEvent {}

        const _: Option<NearEvent> = None;
    }
}

fn main() -> Result<(), SendError> {
    let tree = TreeMediator::new(Tree {
        children: Vec::new(),
        parent: None,
        key: 0,
        bytes: [0; 2],
        listed: Vec::new(),
        opaque: Opaque,
        shown: Box::new(1),
        borrowed: &1,
        callback: Box::new(|text| text),
        pointer: str::trim,
    });
    tree.on_batch(|_, events| assert_eq!(events[0].name(), "nothing"));
    tree.on_called(|_, called| (called.callback)((called.pointer)(" a")));
    tree.on_borrowed(|_, (text, shown)| assert_eq!(*text, format!("{shown:?}")));
    tree.on_tuple(|_, &(left, right)| assert!(left < right));
    tree.on_braces(|_, ()| {});
    for event in [
        TreeEvent::Batch(vec![TreeEvent::Nothing()]),
        TreeEvent::Retried { original: Box::new(TreeEvent::Braces {}), opaque: Opaque },
        TreeEvent::Failed("broken".into()),
        TreeEvent::Called { callback: Box::new(|text| assert_eq!(text, "a")), pointer: str::trim },
        TreeEvent::Borrowed("1", &1),
        TreeEvent::Tuple((1, 2)),
    ] {
        tree.send_with(event, |tree| Tree::change().key(tree.key + 1).shown(Box::new("x")))?;
    }
    assert_eq!(tree.read(|tree| tree.key), 6);

    let changes = Recursive::change().children(Vec::new());
    assert_eq!(changes.clone(), changes);
    DroppedMediator::new(Connection { address: String::new() })
        .send(DroppedEvent::Closed { reason: String::new() })?;

    assert!(UnitPartial::from(Unit).is_empty());
    assert!(BracesPartial::from(Braces {}).is_empty());
    assert!(ParenthesesPartial::from(Parentheses()).is_empty());
    assert_eq!(NeverMediator::new(Unit).listener_count(All), 0);
    assert_eq!((NeverEventKind::ALL.len(), ImpossibleEventKind::ALL.len()), (0, 2));

    let far = visibility::deeper::FarMediator::new(());
    far.on(visibility::deeper::far_event::Moved, |_, moved| assert_eq!(*moved.steps, 1));
    far.send(visibility::deeper::FarEvent::Moved { steps: 1 })?;

    let changes = visibility::Account::change().name("ada".into()).visits(1).level(2);
    assert_eq!(changes.clone(), changes);
    visibility::AccountMediator::new(visibility::Account::default())
        .send_with(visibility::AccountEvent::Renamed { name: "ada".into() }, |_| changes)?;
    Ok(())
}
