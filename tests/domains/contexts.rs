//! Domains with the app's own context, with none, and with a history.

use mediator::field;
use mediator::prelude::*;

use crate::support::Log;

#[derive(MediatorContext, Clone, Debug, Default, PartialEq)]
struct Page {
    words: u32,
    saves: u32,
}

#[mediator_events(context = Page)]
enum TextEvent {
    #[event(modifier = type_word)]
    Typed,
    #[event(undo)]
    Undone,
}

fn type_word(page: &Page) -> PagePartial {
    Page::change().words(page.words + 1)
}

#[mediator_events]
enum DiskEvent {
    Saved,
}

#[mediator_events(context = Page)]
enum EditorEvent {
    #[event(namespace, from, modifier = count_save)]
    Disk(DiskEvent),
    #[event(namespace, from)]
    Text(TextEvent),
    #[event(undo)]
    Undone,
}

fn count_save(page: &Page) -> PagePartial {
    Page::change().saves(page.saves + 1)
}

#[test]
fn a_domain_with_the_apps_context_sees_all_that_is_written() -> Result<(), SendError> {
    let (editor, log) = (EditorMediator::new(Page::default()), Log::new());
    let text = editor.namespace(editor_event::Text);
    text.watch_field(field!(Page, saves), logs!(log, |cx, &was| (was, cx.event().is_some())));
    text.on(All, |cx, _| assert!(cx.changed().words));
    editor.send(DiskEvent::Saved.into())?;
    text.transaction(|tx| tx.send_with(TextEvent::Typed, count_save))?;
    assert_eq!(log.take(), [(0, false), (1, true)]);
    Ok(())
}

#[test]
fn a_domain_without_a_context_takes_back_what_the_app_wrote_for_it() -> Result<(), SendError> {
    let editor = EditorMediator::new(Page::default());
    let disk = editor.namespace(editor_event::Disk);
    let failed = disk.transaction(|tx| {
        tx.send(DiskEvent::Saved)?;
        Err::<(), BoxError>("full".into())
    });
    assert_eq!(failed.unwrap_err().to_string(), "full");
    disk.send_all([DiskEvent::Saved, DiskEvent::Saved])?;
    assert_eq!(editor.context(), Page { words: 0, saves: 2 });
    Ok(())
}

#[test]
fn the_history_is_the_apps() -> Result<(), SendError> {
    let (editor, log) = (EditorMediator::new(Page::default()), Log::new());
    let text = editor.namespace(editor_event::Text);
    text.watch_field(field!(Page, words), logs!(log, |cx, &was| (was, cx.words)));
    text.send_all([TextEvent::Typed, TextEvent::Typed])?;
    let refused = text.send(TextEvent::Undone).unwrap_err();
    assert_eq!(refused.reason(), Some("a domain inside an app has no history of its own"));
    editor.send(EditorEvent::Undone)?;
    assert_eq!(log.take(), [(0, 2), (2, 0)]);
    Ok(())
}

#[test]
fn a_domain_alone_has_its_own_history() -> Result<(), SendError> {
    let text = TextMediator::new(Page::default()).as_namespace();
    text.send(TextEvent::Typed)?;
    text.send(TextEvent::Undone)?;
    assert_eq!(text.context(), Page::default());
    Ok(())
}
