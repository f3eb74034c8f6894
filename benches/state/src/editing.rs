//! A trace, sent patch by patch. This file is compiled once for each threading mode.

use std::ops::Range;

use mediator::{TextEdit, prelude::*};

use super::MODE;
use crate::harness::Case;
use crate::trace::Trace;

type Patch = &'static (Range<usize>, String);

#[derive(MediatorContext, Default)]
struct Doc {
    #[mediator(nested)]
    text: String,
}

in_mode! {
    #[mediator_events(context = Doc)]
    enum PlainEvent {
        #[event(modifier = splice)]
        Edited(Patch),
    }
}

in_mode! {
    #[mediator_events(context = Doc)]
    enum DocEvent {
        #[event(modifier = splice)]
        Edited(Patch),
        #[event(modifier = splice, coalesce)]
        Typed(Patch),
        #[event(undo)]
        Undone,
    }
}

fn splice(_: &Doc, (bytes, insert): &Patch) -> DocPartial {
    let (at, remove, insert) = (bytes.start, bytes.len(), insert.clone());
    Doc::change().text(TextEdit::Splice { at, remove, insert })
}

fn with_history(trace: &'static Trace, steps: usize, event: fn(Patch) -> DocEvent) -> DocMediator {
    let doc = DocMediator::builder(Doc::default()).history_limit(steps).build();
    trace.patches.iter().for_each(|patch| _ = doc.send(event(patch)));
    assert!(doc.read(|doc| doc.text == trace.end));
    doc
}

pub fn cases(trace: &'static Trace) -> [Case; 4] {
    for event in [DocEvent::Edited, DocEvent::Typed] {
        let doc = with_history(trace, usize::MAX, event);
        while doc.can_undo() {
            doc.send(DocEvent::Undone).expect("each step applies");
        }
        assert!(doc.read(|doc| doc.text.is_empty()), "undoing all of it gives the empty text");
    }
    let case = |name: &str, replay: fn(&'static Trace)| {
        let name = format!("{MODE}{name}").leak();
        Case::new((&trace.name, 0), name, trace, move |trace| replay(trace))
    };
    [
        case("", |trace| {
            let doc = PlainMediator::new(Doc::default());
            trace.patches.iter().for_each(|patch| _ = doc.send(PlainEvent::Edited(patch)));
            assert!(doc.read(|doc| doc.text == trace.end));
        }),
        case(", keeping 100 steps", |trace| _ = with_history(trace, 100, DocEvent::Edited)),
        case(", keeping every step", |trace| _ = with_history(trace, usize::MAX, DocEvent::Edited)),
        case(", as one long step", |trace| _ = with_history(trace, 100, DocEvent::Typed)),
    ]
}
