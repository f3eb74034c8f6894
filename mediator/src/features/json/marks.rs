//! Which of an entry's fields were `nested` when it was written.
//!
//! `{"size":14}` can be a change to one field or a whole value, and `[]` no edits or an empty list.
//! The marks are taken while an entry is read back, and compared whenever it is read again.

use std::collections::BTreeMap;
use std::ops::Range;

use super::changes::Holds;
use super::lent::{Lent, lend};

thread_local! {
    static MARKS: Lent<Marks> = const { Lent::new() };
}

/// Whether each field is nested, by its keys with dots between them.
pub(super) type StoredMarks = BTreeMap<String, bool>;

#[derive(Default)]
pub(super) struct Marks {
    /// The keys that lead to the value being read.
    path: String,
    /// The fields seen so far, with their paths end to end in `paths`.
    seen: Vec<(Range<usize>, Holds)>,
    paths: String,
    /// With these, fields are compared and not noted.
    stored: Option<StoredMarks>,
}

impl Marks {
    /// Notes the fields that `read` meets.
    pub(super) fn note<R>(&mut self, read: impl FnOnce() -> R) -> R {
        self.path.clear();
        lend(&MARKS, self, read)
    }

    /// Makes `read` fail at a field that differs from its mark.
    pub(super) fn compare<R>(stored: StoredMarks, read: impl FnOnce() -> R) -> R {
        lend(&MARKS, &mut Self { stored: Some(stored), ..Self::default() }, read)
    }

    pub(super) fn len(&self) -> usize {
        self.seen.len()
    }

    pub(super) fn truncate(&mut self, count: usize) {
        self.seen.truncate(count);
        self.paths.truncate(self.seen.last().map_or(0, |(path, _)| path.end));
    }

    /// The marks to store. A path that leads to both sorts of field, as it can through an enum of
    /// several partials, gets none.
    pub(super) fn to_store(&self) -> impl Iterator<Item = (&str, bool)> {
        let marked = self.all().filter(|&(_, holds)| holds != Holds::Scalar);
        (marked.map(|(path, holds)| (path, holds == Holds::Change))).filter(|&(path, is_nested)| {
            self.all().all(|(other, holds)| (holds == Holds::Change) == is_nested || other != path)
        })
    }

    fn all(&self) -> impl Iterator<Item = (&str, Holds)> {
        self.seen.iter().map(|(path, holds)| (&self.paths[path.clone()], *holds))
    }

    fn meet(&mut self, outer: usize, key: &str, holds: Holds) -> Result<(), String> {
        self.path.truncate(outer);
        if outer == 0 && holds == Holds::Scalar && self.stored.is_none() {
            return Ok(());
        }
        self.path.extend((outer > 0).then_some('.'));
        self.path.push_str(key);
        let Some(stored) = &self.stored else {
            if self.all().all(|seen| seen != (&self.path, holds)) {
                let start = self.paths.len();
                self.paths.push_str(&self.path);
                self.seen.push((start..self.paths.len(), holds));
            }
            return Ok(());
        };
        let [then, now] = match (stored.get(&self.path), holds) {
            (Some(true), Holds::Scalar | Holds::Value) => ["was", "is not"],
            (Some(false), Holds::Change) => ["was not", "is"],
            _ => return Ok(()),
        };
        Err(format!("the field {then} `nested` when this was written, and {now} now"))
    }
}

/// One partial among stored changes, while it is read.
pub(super) struct Place {
    /// The length of the path to it.
    outer: usize,
}

impl Place {
    /// `None` unless stored changes are being read.
    #[inline]
    pub(super) fn current() -> Option<Self> {
        MARKS.with(|marks| marks.visit(|marks| marks.path.len())).map(|outer| Self { outer })
    }

    /// Notes or compares the field whose value is read next.
    pub(super) fn enter(&self, key: &str, holds: Holds) -> Result<(), String> {
        MARKS
            .with(|marks| marks.visit(|marks| marks.meet(self.outer, key, holds)))
            .unwrap_or(Ok(()))
    }
}

impl Drop for Place {
    #[inline]
    fn drop(&mut self) {
        MARKS.with(|marks| marks.visit(|marks| marks.path.truncate(self.outer)));
    }
}
