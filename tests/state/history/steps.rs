//! What makes a step, and what drops one.

use super::*;

#[test]
fn clearing_covers_the_running_step_with_what_it_queues() {
    let opens: [fn(&DocMediator); 3] = [
        |doc| {
            doc.on_opened(|cx, ()| cx.mediator().clear_history());
            doc.send_with(Opened, |_| push("b")).unwrap();
        },
        |doc| {
            doc.middleware(doc_event::Opened, |cx, _, ()| {
                cx.mediator().clear_history();
                Flow::Continue
            });
            doc.send_with(Opened, |_| push("b")).unwrap();
        },
        |doc| {
            let open = doc.transaction(|tx| {
                doc.clear_history();
                tx.send_with(Opened, |_| push("b"))
            });
            open.unwrap();
        },
    ];
    for open in opens {
        let doc = blank();
        keep_total(&doc);
        edit(&doc, push("a"));
        open(&doc);
        assert_eq!((doc.context().total, doc.can_undo()), (2, false));
        edit(&doc, push("c"));
        assert_eq!(undo_all(&doc), ["ab"]);
    }
}

#[test]
fn clearing_leaves_no_half_of_a_step_that_was_queued_before() {
    let doc = blank();
    keep_total(&doc);
    doc.on_opened(|cx, ()| cx.mediator().clear_history());
    doc.read(|_| {
        edit(&doc, push("a"));
        send(&doc, [Opened, Typed("t")]);
    });
    assert_eq!((undo_all(&doc), doc.context().total), (vec!["a".into()], 1));
}

#[test]
fn clearing_during_an_undo_leaves_nothing_to_redo() {
    let doc = blank();
    keep_total(&doc);
    edit(&doc, push("a"));
    edit(&doc, push("b"));
    doc.middleware(doc_event::Undone, |cx, _, ()| {
        cx.mediator().clear_history();
        Flow::Continue
    });
    assert_eq!((undo_all(&doc), doc.can_redo()), (vec!["a".into()], false));
}

#[test]
fn a_run_ends_at_any_event_that_it_did_not_queue() {
    let doc = blank();
    doc.on_typed(|cx, _| _ = cx.send(Clicked));
    send(&doc, [Typed("a"), Typed(""), Typed("b"), Clicked, Typed("c")]);
    edit(&doc, Doc::change().descending(true));
    send(&doc, [Typed("d")]);
    from_elsewhere(&doc, Doc::change().descending(false));
    send(&doc, [Typed("e")]);
    assert_eq!(undo_all(&doc), ["abcd", "abc", "ab", ""]);
}

#[test]
fn an_edit_that_plainly_does_nothing_makes_no_step_and_keeps_the_redo_list() {
    let photos = [(1, photo("tea", ""))].into();
    let start = Doc { text: "ab".into(), tags: [1].into(), photos, ..Doc::default() };
    let idle = [
        Doc::change().text([splice(1, 0, ""), splice(0, 1, "a"), TextEdit::Replace("ab".into())]),
        Doc::change()
            .rows([VecEdit::Clear, VecEdit::Splice { index: 0, remove: 0, insert: vec![] }]),
        Doc::change().tags(SetEdit::Insert(1)),
        Doc::change().sizes(MapEdit::Clear),
        Doc::change().cover(OptionEdit::Clear),
        update(1, Photo::change().caption(splice(3, 0, "")).crops(EntityEdit::Clear)),
    ];
    let doc = DocMediator::new(start.clone());
    edit(&doc, push("a"));
    send(&doc, [Undone]);
    for changes in idle {
        edit(&doc, changes.clone());
        assert!(!doc.can_undo() && doc.can_redo() && doc.is_saved(), "{changes:?}");
    }
    send(&doc, [Redone]);
    edit(&doc, Doc::change().rows(VecEdit::Move { from: 0, to: 0 }));
    edit(&doc, Doc::change().tags(SetEdit::Remove(1)));
    assert_eq!((undo_all(&doc).len(), doc.context()), (2, start));
}

#[test]
fn nor_does_a_watcher_that_then_writes_the_values_that_are_there() {
    let doc = DocMediator::new(Doc { photos: [(1, Photo::default())].into(), ..Doc::default() });
    doc.watch_field(field!(Doc, descending), |cx, _| {
        let total = usize::from(cx.descending);
        cx.send_with(Summed, move |_| update(1, Photo::change().stamp(0)).total(total));
    });
    send(&doc, [Typed("a"), Undone]);
    edit(&doc, Doc::change().descending(false));
    assert_eq!((doc.can_undo(), doc.can_redo(), doc.is_saved()), (false, true, true));
    edit(&doc, Doc::change().descending(true));
    assert_eq!((doc.can_undo(), doc.can_redo(), doc.is_saved()), (true, false, false));
}

#[test]
fn a_change_from_elsewhere_drops_the_newest_step_that_shares_a_field_and_all_older() {
    let doc = blank();
    send(&doc, [Typed("x")]);
    edit(&doc, push("a"));
    send(&doc, [Typed("y"), Clicked, Typed("z")]);
    from_elsewhere(&doc, Doc::change().descending(true).text(splice(0, 0, "")).total(1));
    from_elsewhere(&doc, Doc::change().rows(VecEdit::Insert { index: 0, value: "r" }));
    assert_eq!(undo_all(&doc), ["xyra", "xra"]);
}

#[test]
fn it_drops_steps_to_redo_likewise() {
    let doc = blank();
    send(&doc, [Typed("x")]);
    edit(&doc, push("a"));
    send(&doc, [Typed("y"), Undone, Undone, Undone]);
    from_elsewhere(&doc, push("r"));
    send(&doc, [Redone]);
    assert_eq!((doc.context().text.as_str(), doc.can_redo()), ("x", false));
}

#[test]
fn what_its_callbacks_write_is_no_step_either() {
    let doc = blank();
    keep_total(&doc);
    edit(&doc, Doc::change().total(9));
    send(&doc, [Typed("x")]);
    from_elsewhere(&doc, push("r"));
    assert_eq!((undo_all(&doc), doc.context().total), (vec!["r".into()], 1));
}

#[test]
fn writing_an_equal_value_whole_is_a_step_even_from_the_queue() {
    let doc = blank();
    doc.read(|_| edit(&doc, Doc::change().total(0)));
    assert!(doc.can_undo());
}

#[test]
fn with_a_limit_of_zero_no_send_leaves_a_step() {
    let doc = DocMediator::builder(Doc::default()).history_limit(0).build();
    edit(&doc, push("a"));
    assert!(!doc.can_undo());
    doc.read(|_| edit(&doc, push("b")));
    assert!(!doc.can_undo());
}

#[test]
fn a_full_history_grows_no_more_whether_sends_are_all_direct_or_all_queued() {
    let ways: [fn(&DocMediator, DocPartial); 2] =
        [edit, |doc, changes| doc.read(|_| edit(doc, changes))];
    for write in ways {
        let doc = DocMediator::builder(Doc::default()).history_limit(2).build();
        let work = || (0..200).for_each(|total| write(&doc, Doc::change().total(total)));
        work();
        assert_eq!(allocation_counter::measure(work).bytes_current, 0);
    }
}

#[test]
fn the_limit_holds_for_undos_that_are_queued_with_their_steps() {
    let doc = DocMediator::builder(Doc::default()).history_limit(2).on_error(drop).build();
    doc.read(|_| {
        ["a", "b", "c"].into_iter().for_each(|row| edit(&doc, push(row)));
        send(&doc, [Undone, Undone, Undone]);
    });
    assert_eq!(doc.context().rows, ["a"]);
}

#[test]
fn a_burst_of_queued_sends_leaves_no_more_behind_with_a_history_than_without() {
    #[mediator_events(context = Doc, local)]
    enum PlainEvent {
        Clicked,
    }

    let (doc, plain) = (blank(), PlainMediator::new(Doc::default()));
    let kept = |burst: &dyn Fn(usize)| {
        allocation_counter::measure(|| [5000, 1].into_iter().for_each(burst)).bytes_current
    };
    let with = kept(&|count| doc.read(|_| (0..count).for_each(|_| send(&doc, [Clicked]))));
    let without =
        kept(&|count| plain.read(|_| (0..count).for_each(|_| _ = plain.send(PlainEvent::Clicked))));
    assert!(with < without + 10_000, "{with} bytes against {without}");
}
