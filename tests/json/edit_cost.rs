//! What edits cost, when old values are dropped, and nested types of the user's own.

use std::cell::{Cell, RefCell};
use std::cmp::Ordering;
use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use mediator::prelude::*;
use mediator::{EditError, MapEdit, Nested, VecEdit};

#[mediator_events(local)]
enum Event {
    Edited,
}

thread_local! {
    static COMPARISONS: Cell<usize> = const { Cell::new(0) };
}

#[derive(Clone, PartialEq, Eq)]
struct Counted(u32);

impl Ord for Counted {
    fn cmp(&self, other: &Self) -> Ordering {
        COMPARISONS.set(COMPARISONS.get() + 1);
        self.0.cmp(&other.0)
    }
}

impl PartialOrd for Counted {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[test]
fn the_cost_follows_the_edit_and_not_the_collection() {
    #[derive(MediatorContext)]
    struct Big {
        #[mediator(nested)]
        list: Vec<u32>,
        #[mediator(nested)]
        hashed: HashMap<u32, u32>,
        #[mediator(nested)]
        sorted: BTreeMap<Counted, u32>,
    }

    let cost = |size: u32| {
        let big = EventMediator::new(Big {
            list: (0..size).collect(),
            hashed: (0..size).map(|key| (key, 0)).collect(),
            sorted: (0..size).map(|key| (Counted(key), 0)).collect(),
        });
        big.send(Event::Edited).unwrap();
        COMPARISONS.set(0);
        let allocated = allocation_counter::measure(|| {
            let changes = Big::change()
                .list([VecEdit::Remove(size as usize - 1), VecEdit::Push(1)])
                .hashed([MapEdit::Remove(3), MapEdit::Set { key: 4, value: 1 }])
                .sorted(MapEdit::Set { key: Counted(5), value: 1 });
            big.send_with(Event::Edited, |_| changes).unwrap();
        });
        (allocated.bytes_total, COMPARISONS.get())
    };
    let ((small_bytes, _), (large_bytes, comparisons)) = (cost(10), cost(100_000));
    assert_eq!(large_bytes, small_bytes);
    assert!((1..100).contains(&comparisons), "{comparisons}");
}

#[test]
fn old_values_are_dropped_once_all_is_written() {
    struct Witness(Rc<dyn Fn()>);

    impl Drop for Witness {
        fn drop(&mut self) {
            (self.0)();
        }
    }

    #[derive(MediatorContext, Default)]
    struct Held {
        #[mediator(nested)]
        list: Vec<Witness>,
        #[mediator(nested)]
        map: HashMap<u8, Witness>,
        written: bool,
    }

    let held = EventMediator::new(Held::default());
    let seen = Rc::new(RefCell::new(Vec::new()));
    let (weak, log) = (held.downgrade(), Rc::clone(&seen));
    let report: Rc<dyn Fn()> = Rc::new(move || {
        log.borrow_mut().push(weak.upgrade().unwrap().read(|held| held.written));
    });
    let new = || Witness(Rc::clone(&report));
    let changes = Held::change()
        .list([VecEdit::Replace(vec![new(), new()]), VecEdit::Set { index: 0, value: new() }])
        .list([VecEdit::Remove(0), VecEdit::Replace(vec![new()]), VecEdit::Clear])
        .map(MapEdit::Replace(vec![(1, new()), (1, new()), (2, new())]))
        .map([MapEdit::Insert { key: 1, value: new() }, MapEdit::Set { key: 1, value: new() }])
        .map([MapEdit::Remove(1), MapEdit::Replace(vec![(3, new())]), MapEdit::Clear])
        .written(true);
    held.send_with(Event::Edited, |_| changes).unwrap();
    assert_eq!(*seen.borrow(), [true; 10]);
}

#[test]
fn a_type_of_the_users_own_can_be_nested() {
    #[derive(Clone, Debug, PartialEq)]
    struct Text(String);

    enum TextEdit {
        Append(String),
        Truncate(usize),
    }

    impl Nested for Text {
        type Change = Vec<TextEdit>;

        fn check(&self, edits: &Self::Change) -> Result<(), EditError> {
            let step = |length, edit: &TextEdit| match *edit {
                TextEdit::Append(ref more) => Ok(length + more.len()),
                TextEdit::Truncate(kept) if kept <= length => Ok(kept),
                TextEdit::Truncate(_) => Err(EditError::new("it is not that long")),
            };
            edits.iter().try_fold(self.0.len(), step).map(drop)
        }

        fn exchange(&mut self, edits: &mut Self::Change) {
            for edit in edits.iter_mut() {
                let length = self.0.len();
                *edit = match edit {
                    TextEdit::Append(more) => {
                        self.0.push_str(more);
                        TextEdit::Truncate(length)
                    }
                    TextEdit::Truncate(kept) => TextEdit::Append(self.0.split_off(*kept)),
                };
            }
            edits.reverse();
        }

        fn into_change(self) -> Self::Change {
            vec![TextEdit::Truncate(0), TextEdit::Append(self.0)]
        }
    }

    #[derive(MediatorContext, Clone)]
    struct Page<T> {
        #[mediator(nested)]
        body: T,
    }

    let page = EventMediator::new(Page { body: Text("ab".into()) });
    let send = |edit| page.send_with(Event::Edited, |_| Page::change().body([edit]));
    send(TextEdit::Append("c".into())).unwrap();
    let error = send(TextEdit::Truncate(4)).unwrap_err();
    assert_eq!(error.to_string(), r#"event "edited": cannot edit `body`: it is not that long"#);
    assert_eq!(page.context().body, Text("abc".into()));
}
