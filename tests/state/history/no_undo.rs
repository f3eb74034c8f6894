//! `no_undo` fields of items that are written whole.

use super::*;

fn put(key: u8, value: Photo) -> DocPartial {
    Doc::change().photos(EntityEdit::Insert { key, value })
}

fn with_crop(caption: &str, address: &'static str) -> Photo {
    Photo { crops: [(7, photo(caption, address))].into(), ..photo(caption, address) }
}

#[test]
fn they_hold_while_the_item_stays_in_place() {
    let holding = |item: Photo| Doc {
        cover: Some(item.clone()),
        photos: [(1, item)].into(),
        ..Doc::default()
    };
    let new = || with_crop("new", "");
    let saves = [
        put(1, new()).cover(OptionEdit::Set(new())),
        holding(new()).into(),
        update(1, new().into()).cover(OptionEdit::Update(new().into())),
    ];
    for save in saves {
        let doc = DocMediator::new(holding(with_crop("old", "")));
        edit(&doc, save);
        let upload = |address| {
            let own = Photo::change().address(address);
            let both = own.clone().crops(EntityEdit::Update { key: 7, change: own });
            edit(&doc, update(1, both.clone()).cover(OptionEdit::Update(both)));
        };
        upload("first");
        send(&doc, [Undone]);
        assert_eq!(doc.context(), holding(with_crop("old", "first")));
        upload("second");
        send(&doc, [Redone]);
        assert_eq!(doc.context(), holding(with_crop("new", "second")));
    }
}

#[test]
fn an_item_that_was_removed_comes_back_with_its_own() {
    let start = Doc {
        cover: Some(photo("old", "mine")),
        photos: [(1, photo("old", "mine"))].into(),
        ..Doc::default()
    };
    let (doc, other) = (DocMediator::new(start.clone()), photo("other", "theirs"));
    let changes = Doc::change()
        .photos([EntityEdit::Remove(1), EntityEdit::Insert { key: 1, value: other.clone() }])
        .cover([OptionEdit::Clear, OptionEdit::Set(other)]);
    edit(&doc, changes);
    send(&doc, [Undone]);
    assert_eq!(doc.context(), start);
}

#[test]
fn they_hold_in_a_generic_item() {
    #[derive(MediatorContext, Clone)]
    struct Row<T> {
        count: u8,
        #[mediator(no_undo)]
        note: T,
    }

    #[derive(MediatorContext)]
    struct Table {
        #[mediator(nested)]
        row: Option<Row<char>>,
    }

    #[mediator_events(context = Table, local)]
    enum TableEvent {
        Saved,
        #[event(undo)]
        Undone,
    }

    let table = TableMediator::new(Table { row: Some(Row { count: 0, note: 'a' }) });
    let save = Table::change().row(OptionEdit::Set(Row { count: 1, note: 'b' }));
    table.send_with(TableEvent::Saved, |_| save).unwrap();
    table.send(TableEvent::Undone).unwrap();
    assert_eq!(
        table.read(|table| table.row.as_ref().map(|row| (row.count, row.note))),
        Some((0, 'b'))
    );
}
