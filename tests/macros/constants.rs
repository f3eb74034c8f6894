//! Items in the user's scope that have the names a macro might give its variables.
#![allow(dead_code, non_upper_case_globals, non_camel_case_types)]

use std::convert::Infallible;

use mediator::prelude::*;
use mediator::{Mediator, field};

macro_rules! in_scope {
    ($($constant:ident)*; $($fixed:ident)*; $($unit:ident)*) => {
        $(const $constant: u8 = 3;)*
        $(static $fixed: u8 = 3;)*
        $(struct $unit;)*
    };
}

in_scope! {
    value level context changes changed visit later other shown f state path message field_0;
    formatter name index inner all rules any listener format field builder site verdict;
    event problem outer edit payload
}

#[derive(MediatorContext)]
#[mediator(serde)]
struct Dial {
    level: u8,
}

#[derive(MediatorContext)]
struct Panel {
    #[mediator(nested)]
    inner: Dial,
}

#[mediator_events(context = Dial, middleware(allow))]
enum DialEvent {
    #[event(modifier = turn)]
    Turned {
        level: u8,
    },
    other,
}

#[mediator_events(context = Panel, requests(Read = read))]
enum PanelEvent {
    #[event(namespace, field = inner, from)]
    Dial(DialEvent),
    #[event(undo)]
    Undone,
}

#[mediator_events(serde)]
enum WireEvent {
    Sent(u8),
    Set { level: u8, builder: u8 },
}

#[derive(Request)]
#[request(response = [u8; value as usize])]
struct Read;

fn turn(_: &Dial, turned: DialEventTurned<'_>) -> DialPartial {
    Dial::change().level(turned.level + value)
}

fn read(_: Read, _: &Mediator<PanelMediator>) -> Result<[u8; 3], Infallible> {
    Ok([value; 3])
}

fn allow(_: &Dial, _: &mut DialPartial, _: &DialEvent) -> Flow {
    Flow::Continue
}

#[test]
fn none_changes_an_expansion() {
    let panel = PanelMediator::new(Panel { inner: Dial { level: 0 } });
    panel.on(event!(PanelEvent, "dial:turned"), |_, turned| assert_eq!(*turned.level, 1));
    panel.on(events!(PanelEvent, "dial:*"), |cx, _| assert_eq!(cx.inner.level, 4));
    panel.send(PanelEvent::Dial(DialEvent::Turned { level: 1 })).unwrap();
    assert_eq!(panel.read(|read| read.inner.level), 4);
    panel.send(PanelEvent::Undone).unwrap();
    assert_eq!(panel.read(|read| *field!(Panel, inner.level).get(read)), 0);
    assert_eq!(panel.ask_sync(Read).unwrap(), [3; 3]);
}
