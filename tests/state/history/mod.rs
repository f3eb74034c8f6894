//! An undo is exact, whatever else writes: callbacks, middlewares and other replicas.

mod empty_steps;
mod meddling;
mod menus;
mod no_undo;
mod steps;

use std::collections::{BTreeMap, BTreeSet};

use mediator::prelude::*;
use mediator::{EntityEdit, MapEdit, OptionEdit, SetEdit, TextEdit, VecEdit, hooks};

use DocEvent::*;

#[derive(MediatorContext, Clone, Debug, Default, PartialEq)]
struct Doc {
    total: usize,
    #[mediator(no_undo)]
    descending: bool,
    #[mediator(nested)]
    text: String,
    #[mediator(nested)]
    rows: Vec<&'static str>,
    #[mediator(nested)]
    tags: BTreeSet<u8>,
    #[mediator(nested)]
    sizes: BTreeMap<u8, u8>,
    #[mediator(nested)]
    cover: Option<Photo>,
    #[mediator(entities)]
    photos: BTreeMap<u8, Photo>,
}

#[derive(MediatorContext, Clone, Debug, Default, PartialEq)]
struct Photo {
    stamp: u32,
    #[mediator(nested)]
    caption: String,
    #[mediator(no_undo)]
    address: &'static str,
    #[mediator(entities)]
    crops: BTreeMap<u8, Photo>,
}

#[mediator_events(context = Doc, local)]
enum DocEvent {
    Edited,
    Opened,
    Summed,
    Clicked,
    #[event(coalesce, modifier = append)]
    Typed(&'static str),
    #[event(undo)]
    Undone,
    #[event(redo)]
    Redone,
}

fn append(doc: &Doc, text: &&str) -> DocPartial {
    Doc::change().text(splice(doc.text.len(), 0, text))
}

fn splice(at: usize, remove: usize, insert: &str) -> TextEdit {
    TextEdit::Splice { at, remove, insert: insert.into() }
}

fn push(row: &'static str) -> DocPartial {
    Doc::change().rows(VecEdit::Push(row))
}

fn update(key: u8, change: PhotoPartial) -> DocPartial {
    Doc::change().photos(EntityEdit::Update { key, change })
}

fn photo(caption: &str, address: &'static str) -> Photo {
    Photo { caption: caption.into(), address, ..Photo::default() }
}

fn blank() -> DocMediator {
    DocMediator::new(Doc::default())
}

fn edit(doc: &DocMediator, changes: DocPartial) {
    doc.send_with(Edited, |_| changes).unwrap();
}

fn send<const N: usize>(doc: &DocMediator, events: [DocEvent; N]) {
    events.into_iter().for_each(|event| _ = doc.send(event).unwrap());
}

fn from_elsewhere(doc: &DocMediator, changes: DocPartial) {
    let mut decision = hooks::Decision::new();
    decision.push(Edited, changes);
    hooks::apply(doc, decision).unwrap();
}

/// Has a watcher keep `total` at the number of rows.
fn keep_total(doc: &DocMediator) {
    doc.watch_field(field!(Doc, rows), |cx, _| {
        cx.send_with(Summed, |doc| Doc::change().total(doc.rows.len()));
    });
}

/// The text and the rows after each undo, until there is none.
fn undo_all(doc: &DocMediator) -> Vec<String> {
    let step = || {
        send(doc, [Undone]);
        doc.read(|doc| doc.text.clone() + &doc.rows.concat())
    };
    std::iter::from_fn(|| doc.can_undo().then(step)).take(1000).collect()
}
