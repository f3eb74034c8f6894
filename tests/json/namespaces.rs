//! A domain's sends are stored in the app's terms.

use mediator::prelude::*;
use mediator::{JsonErrorKind, TextEdit, restore};

use crate::shop::Disk;

#[derive(MediatorContext, Clone, Debug, Default, PartialEq)]
#[mediator(serde)]
struct Note {
    #[mediator(nested)]
    text: String,
}

#[mediator_events(context = Note, serde)]
enum NoteEvent {
    #[event(try_modifier = append)]
    Typed(String),
    #[event(internal)]
    Locked,
}

fn append(note: &Note, text: &str) -> Result<NotePartial, &'static str> {
    let edit = TextEdit::Splice { at: note.text.len(), remove: 0, insert: text.into() };
    if text.is_empty() { Err("type something") } else { Ok(Note::change().text(edit)) }
}

#[derive(MediatorContext, Clone, Debug, Default, PartialEq)]
#[mediator(serde)]
struct App {
    #[mediator(nested)]
    note: Note,
}

#[mediator_events(context = App, serde)]
enum AppEvent {
    #[event(namespace, field = note)]
    Note(NoteEvent),
    #[event(undo)]
    Undone,
    #[event(redo, internal)]
    Redone,
}

#[test]
fn its_transaction_is_one_line_and_one_step() {
    let disk = Disk::new();
    let app = AppMediator::builder(App::default()).journal(disk.clone()).build();
    let (note, typed) =
        (app.namespace(app_event::Note), |text: &str| NoteEvent::Typed(text.into()));
    note.send_json(r#"{"event": "typed", "payload": "a"}"#).unwrap();
    note.send_all([typed("lost"), typed("")]).unwrap_err();
    note.transaction(|tx| tx.send(typed("b")).and_then(|()| tx.send(typed("c")))).unwrap();
    app.send_json(r#"{"event": "undone"}"#).unwrap();

    let (journal, mut restored) = (disk.text(), App::default());
    let expected = concat!(
        r#"{"v":1,"event":"note:typed","payload":"a","changes":{"note":{"text":"#,
        r#"[{"splice":{"at":0,"remove":0,"insert":"a"}}]}},"nested":{"note":true,"note.text":true}}"#,
    );
    assert_eq!(journal.lines().next(), Some(expected));
    let after = |line: &str| {
        restore(&mut restored, line.as_bytes()).unwrap();
        restored.note.text.clone()
    };
    assert_eq!(journal.lines().map(after).collect::<Vec<_>>(), ["a", "abc", "a"]);
    assert_eq!(restored, app.context());
}

#[test]
fn outside_input_meets_the_apps_limit_and_every_refusal() {
    let app = AppMediator::builder(App::default()).max_json_bytes(40).build();
    let note = app.namespace(app_event::Note);
    for (sent, kind) in [
        (note.send_json(" ".repeat(41)), JsonErrorKind::TooLarge),
        (note.send_json(r#"{"event": "locked"}"#), JsonErrorKind::InternalEvent),
        (note.send_json(r#"{"event": "undone"}"#), JsonErrorKind::UnknownEvent),
        (app.send_json(r#"{"event": "redone"}"#), JsonErrorKind::InternalEvent),
    ] {
        assert_eq!(sent.unwrap_err().kind(), kind);
    }
    let error = note.send_json(r#"{"event": "typed", "payload": ""}"#).unwrap_err();
    assert_eq!(error.send_error().unwrap().reason(), Some("type something"));
}
