//! A context with each kind of field that the first release could store, and sends that use each
//! of its edits. That release wrote them to `data/archive-v1`.

use std::collections::{BTreeMap, HashMap};

use mediator::prelude::*;
use mediator::{EditError, MapEdit, Nested, VecEdit};
use serde::{Deserialize, Serialize};

#[derive(MediatorContext, Clone, Debug, Default, PartialEq)]
#[mediator(serde)]
#[serde(rename_all = "camelCase")]
pub struct Archive {
    pub long_title: String,
    pub extremes: (u64, i128, f32, f64),
    pub keeper: Option<String>,
    pub labels: Vec<String>,
    #[mediator(nested)]
    pub pages: Vec<Option<u8>>,
    #[mediator(nested)]
    pub ordered: BTreeMap<(u8, u8), char>,
    #[mediator(nested)]
    pub shelf: Shelf,
    #[mediator(nested)]
    pub visits: Tally,
}

#[derive(MediatorContext, Clone, Debug, Default, PartialEq)]
#[mediator(serde)]
pub struct Shelf {
    pub height: Option<u8>,
    #[mediator(nested)]
    pub hashed: HashMap<String, u64>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tally(pub u32);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum TallyEdit {
    Add(u32),
    Reset,
}

impl Nested for Tally {
    type Change = Vec<TallyEdit>;

    fn check(&self, _: &Self::Change) -> Result<(), EditError> {
        Ok(())
    }

    fn exchange(&mut self, edits: &mut Self::Change) {
        for edit in std::mem::replace(edits, self.clone().into_change()) {
            self.0 = if let TallyEdit::Add(count) = edit { self.0 + count } else { 0 };
        }
    }

    fn into_change(self) -> Self::Change {
        vec![TallyEdit::Reset, TallyEdit::Add(self.0)]
    }
}

#[mediator_events(serde)]
#[derive(Debug, PartialEq)]
pub enum ShelfEvent {
    Dusted(Option<u8>),
}

#[mediator_events(context = Archive, serde)]
#[derive(Debug, PartialEq)]
#[serde(rename_all_fields = "camelCase")]
pub enum ArchiveEvent {
    Opened,
    #[event(name = "page:moved")]
    Moved(u128, f32),
    Named {
        long_title: String,
    },
    Blank {},
    Batch(Vec<ArchiveEvent>),
    #[event(internal)]
    Audited(i8),
    #[event(namespace)]
    Shelf(ShelfEvent),
}

pub const TITLE: &str = "zoë \"🦀\"\\\n\0\u{2028}";
pub const EXTREMES: (u64, i128, f32, f64) = (u64::MAX, i128::MIN, 7.038531e-26, 0.1 + 0.2);

pub fn sends() -> Vec<(ArchiveEvent, ArchivePartial)> {
    use ArchiveEvent::*;

    let pages = [
        VecEdit::Push(Some(9)),
        VecEdit::Clear,
        VecEdit::Replace(vec![Some(1), Some(2)]),
        VecEdit::Push(None),
        VecEdit::Insert { index: 0, value: Some(3) },
        VecEdit::Set { index: 1, value: None },
        VecEdit::Remove(2),
    ];
    let shelf = || {
        self::Shelf::change().hashed(map_edits(["a", "b", "c"].map(String::from), [1, u64::MAX]))
    };
    vec![
        (Named { long_title: TITLE.into() }, Archive::change().long_title(TITLE.into())),
        (Moved(u128::MAX, 0.1), Archive::change().extremes(EXTREMES).keeper(Some("ada".into()))),
        (Opened, Archive::change().pages(pages).labels(vec!["clear".into()]).keeper(None)),
        (Blank {}, Archive::change().ordered(map_edits([(0, 1), (0, 2), (0, 3)], ['x', 'y']))),
        (Shelf(ShelfEvent::Dusted(None)), Archive::change().shelf(shelf().height(Some(2)))),
        (Batch(vec![Opened, Audited(1)]), Archive::change().visits(Tally(7).into_change())),
        (Audited(-1), ArchivePartial::default()),
    ]
}

/// Leaves the first key with the second value, and the last key with the first.
fn map_edits<K: Clone, V: Copy>([a, b, c]: [K; 3], [first, second]: [V; 2]) -> [MapEdit<K, V>; 6] {
    [
        MapEdit::Insert { key: b.clone(), value: second },
        MapEdit::Clear,
        MapEdit::Replace(vec![(a.clone(), first), (b.clone(), first)]),
        MapEdit::Insert { key: c, value: first },
        MapEdit::Set { key: a, value: second },
        MapEdit::Remove(b),
    ]
}
