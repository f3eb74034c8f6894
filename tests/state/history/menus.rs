//! The names of the next steps, and the saved mark.

use super::*;

fn menu(doc: &DocMediator) -> [Option<&'static str>; 2] {
    [doc.undo_kind(), doc.redo_kind()].map(|kind| kind.map(EventKind::name))
}

#[test]
fn a_step_has_the_kind_of_its_first_event() {
    let doc = blank();
    keep_total(&doc);
    doc.on_opened(|cx, ()| _ = cx.send(Typed("o")));
    assert_eq!(menu(&doc), [None, None]);
    edit(&doc, push("a"));
    send(&doc, [Opened]);
    doc.send_all([Clicked, Typed("t")]).unwrap();
    assert_eq!(menu(&doc), [Some("clicked"), None]);
    send(&doc, [Undone]);
    assert_eq!(menu(&doc), [Some("opened"), Some("clicked")]);
    send(&doc, [Undone, Undone]);
    assert_eq!(menu(&doc), [None, Some("edited")]);
    send(&doc, [Redone]);
    assert_eq!(menu(&doc), [Some("edited"), Some("opened")]);
}

#[test]
fn the_saved_place_is_left_and_found_again() {
    let doc = blank();
    keep_total(&doc);
    let after = |event| doc.send(event).map(|_| doc.is_saved()).unwrap();
    assert!(doc.is_saved());
    assert_eq!([Typed("a"), Undone, Redone, Typed("b")].map(after), [false, true, false, false]);
    doc.mark_saved();
    assert_eq!([Clicked, Typed("c"), Undone].map(after), [true, false, true]);
    assert_eq!([Undone, Redone].map(after), [false, true]);
    edit(&doc, push("a"));
    assert!(!doc.is_saved() && after(Undone));
}

#[test]
fn saving_ends_a_run() {
    let doc = blank();
    send(&doc, [Typed("a")]);
    doc.mark_saved();
    send(&doc, [Typed("b")]);
    assert!(!doc.is_saved());
    send(&doc, [Undone]);
    assert_eq!((doc.context().text.as_str(), doc.is_saved()), ("a", true));
}

#[test]
fn a_place_that_is_gone_is_never_found_again() {
    type Loss = fn(&DocMediator);
    let losses: [(usize, Loss); 6] = [
        (100, |doc| send(doc, [Undone, Typed("other")])),
        (2, |doc| (0..3).for_each(|_| edit(doc, push("a")))),
        (0, |doc| edit(doc, push("a"))),
        (100, |doc| from_elsewhere(doc, push("a"))),
        (100, |doc| {
            edit(doc, push("a"));
            doc.clear_history();
        }),
        (100, |doc| {
            keep_total(doc);
            doc.on_edited(|cx, ()| cx.mediator().mark_saved());
            edit(doc, push("a"));
        }),
    ];
    for (case, (limit, lose)) in losses.into_iter().enumerate() {
        let doc = DocMediator::builder(Doc::default()).history_limit(limit).build();
        send(&doc, [Typed("a")]);
        doc.mark_saved();
        lose(&doc);
        assert!(!doc.is_saved(), "case {case}");
        while doc.send(Undone).is_ok() {
            assert!(!doc.is_saved(), "case {case}");
        }
        while doc.send(Redone).is_ok() {
            assert!(!doc.is_saved(), "case {case}");
        }
    }
}

#[test]
fn it_is_found_past_steps_that_were_merged_and_up_to_the_limit() {
    let doc = DocMediator::builder(Doc::default()).history_limit(2).build();
    keep_total(&doc);
    edit(&doc, push("a"));
    doc.mark_saved();
    doc.read(|_| ["b", "c", "d"].map(|row| edit(&doc, push(row))));
    edit(&doc, push("e"));
    assert_eq!((undo_all(&doc), doc.is_saved()), (vec!["abcd".into(), "a".into()], true));
}

#[test]
fn a_document_that_a_listener_opens_is_saved_with_all_that_it_queues() {
    let doc = blank();
    keep_total(&doc);
    doc.on_opened(|cx, ()| {
        cx.mediator().clear_history();
        cx.mediator().mark_saved();
    });
    doc.send_with(Opened, |_| push("a")).unwrap();
    assert_eq!((doc.context().total, doc.is_saved(), doc.can_undo()), (1, true, false));
    doc.clear_history();
    from_elsewhere(&doc, Doc::change().descending(true));
    assert!(doc.is_saved());
}

#[test]
fn a_contexts_own_methods_of_these_names_are_reached_through_the_scope() {
    trait Saved {
        fn is_saved(&self) -> &'static str {
            "the trait's"
        }
    }

    impl Saved for Doc {}

    #[expect(non_local_definitions)]
    impl Doc {
        fn can_undo(&self) -> &'static str {
            "its own"
        }
    }

    let (doc, (sink, seen)) = (blank(), std::sync::mpsc::channel());
    doc.on_clicked(move |cx, ()| sink.send((cx.can_undo(), cx.is_saved())).unwrap());
    send(&doc, [Clicked]);
    assert_eq!(seen.try_recv(), Ok(("its own", "the trait's")));
}

#[test]
fn a_mark_that_a_middleware_sets_holds_for_the_send_that_clears_the_history() {
    let doc = blank();
    doc.middleware(doc_event::Opened, |cx, _, ()| {
        cx.mediator().clear_history();
        cx.mediator().mark_saved();
        Flow::Continue
    });
    doc.send_with(Opened, |_| push("a")).unwrap();
    assert_eq!((doc.is_saved(), doc.can_undo()), (true, false));
}

#[test]
fn an_undo_leaves_the_saved_place_even_if_its_middleware_clears_the_history() {
    let doc = blank();
    edit(&doc, push("a"));
    doc.mark_saved();
    doc.middleware(doc_event::Undone, |cx, _, ()| {
        cx.mediator().clear_history();
        Flow::Continue
    });
    send(&doc, [Undone]);
    assert_eq!((doc.context().rows.len(), doc.is_saved()), (0, false));
}
