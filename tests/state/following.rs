//! The watchers that a UI binding redraws by.

use mediator::prelude::*;
use mediator::{Stage, TextEdit, hooks};

use crate::support::Log;

#[derive(MediatorContext, Default)]
#[mediator(no_from)]
struct Draft {
    #[mediator(nested)]
    text: String,
    words: u32,
}

impl Drop for Draft {
    fn drop(&mut self) {}
}

#[mediator_events(context = Draft)]
enum DraftEvent {
    Edited,
    #[event(undo)]
    Undone,
}

fn count(draft: &DraftMediator, words: u32) {
    draft.send_with(DraftEvent::Edited, move |_| Draft::change().words(words)).unwrap();
}

#[test]
fn following_a_field_hears_its_writes_and_the_load_of_a_context_that_cannot_be_taken_apart() {
    let (log, errors) = (Log::new(), Log::new());
    let draft =
        DraftMediator::builder(Draft::default()).on_error(logs!(errors, |error| error)).build();
    let text = hooks::follow_field(&draft, field!(Draft, text), logs!(log, || "text"));
    hooks::follow_field(&draft, field!(Draft, words), logs!(log, || "words"));

    count(&draft, 1);
    assert_eq!(log.take(), ["words"]);
    draft
        .send_with(DraftEvent::Edited, |_| Draft::change().text(TextEdit::Replace("a".into())))
        .unwrap();
    assert_eq!(log.take(), ["text"]);
    draft.load(Draft::default()).unwrap();
    assert_eq!(log.take(), ["text", "words"]);
    assert!(text.off());
    draft.load(Draft::default()).unwrap();
    assert_eq!((log.take(), errors.take().len()), (vec!["words"], 0));
}

#[test]
fn a_watcher_that_needs_the_old_value_of_such_a_load_is_reported_and_holds_up_no_other() {
    let (log, errors) = (Log::new(), Log::new());
    let draft =
        DraftMediator::builder(Draft::default()).on_error(logs!(errors, |error| error)).build();
    let line = line!() + 1;
    draft.watch_field(field!(Draft, words), logs!(log, |_, before| format!("was {before}")));
    hooks::follow_field(&draft, field!(Draft, words), logs!(log, || "redraw".to_owned()));

    draft.load(Draft { text: String::new(), words: 5 }).unwrap();
    assert_eq!(log.take(), ["redraw"]);
    let [error]: [SendError; 1] = errors.take().try_into().unwrap();
    assert!(error.to_string().contains("a `no_from` context keeps no old value"), "{error}");
    assert_eq!((error.stage(), error.location().unwrap().line()), (Stage::Listener, line));

    count(&draft, 6);
    assert_eq!(log.take(), ["was 5", "redraw"]);
}

#[test]
fn following_the_context_hears_each_event_load_and_change_to_the_history() {
    let (draft, log) = (DraftMediator::new(Draft::default()), Log::new());
    let weak = draft.downgrade();
    let shown =
        move || weak.upgrade().map(|it| (it.read(|draft| draft.words), it.can_undo())).unwrap();
    hooks::follow(&draft, logs!(log, || shown()));
    assert_eq!((log.take(), draft.listener_count(All)), (vec![], 1));

    count(&draft, 1);
    count(&draft, 1);
    draft.send(DraftEvent::Undone).unwrap();
    draft.clear_history();
    draft.load(Draft { text: String::new(), words: 5 }).unwrap();
    assert_eq!(log.take(), [(1, true), (1, true), (1, true), (1, false), (5, false)]);
}
