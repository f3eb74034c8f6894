//! Which of an entry's fields were `nested` when it was written.
//!
//! `{"size":14}` can be a change to one field or a whole value, and `[]` no edits or an empty list.
//! The marks are taken while an entry is read back, and compared whenever it is read again.

use std::collections::BTreeMap;

use super::changes::Holds;
use super::lent::{Lent, lend, visit};

thread_local! {
    static MARKS: Lent<Marks> = const { Lent::new(Marks::new(Task::Idle, BTreeMap::new())) };
}

#[derive(Clone, Copy, PartialEq)]
enum Task {
    Idle,
    Note,
    Compare,
}

#[derive(Clone)]
pub(super) struct Marks {
    task: Task,
    /// The keys that lead to the value being read, with dots between them.
    path: String,
    /// A path that leads to both sorts of field, as it can through an enum of several partials,
    /// has `None`.
    fields: BTreeMap<String, Option<Holds>>,
}

impl Default for Marks {
    fn default() -> Self {
        Self::new(Task::Note, BTreeMap::new())
    }
}

impl Marks {
    const fn new(task: Task, fields: BTreeMap<String, Option<Holds>>) -> Self {
        Self { task, path: String::new(), fields }
    }

    /// Notes the fields that `read` meets.
    pub(super) fn note<R>(&mut self, read: impl FnOnce() -> R) -> R {
        lend(&MARKS, self, read)
    }

    /// Makes `read` fail at a field that differs from its mark.
    pub(super) fn compare<R>(stored: BTreeMap<String, bool>, read: impl FnOnce() -> R) -> R {
        let holds = |is_nested| Some(if is_nested { Holds::Change } else { Holds::Value });
        let fields = stored.into_iter().map(|(path, is_nested)| (path, holds(is_nested)));
        lend(&MARKS, &mut Self::new(Task::Compare, fields.collect()), read)
    }

    pub(super) fn clear(&mut self) {
        self.fields.clear();
    }

    /// Whether each field is nested, if any needs a mark.
    #[inline]
    pub(super) fn to_store(&self) -> Option<BTreeMap<&str, bool>> {
        if self.fields.is_empty() {
            return None;
        }
        let marks = self.fields.iter().filter_map(|(path, &holds)| match holds? {
            Holds::Scalar => None,
            holds => Some((path.as_str(), holds == Holds::Change)),
        });
        Some(marks.collect::<BTreeMap<&str, bool>>()).filter(|marks| !marks.is_empty())
    }

    fn meet(&mut self, outer: usize, key: &str, holds: Holds) -> Result<(), String> {
        self.path.truncate(outer);
        self.path.extend((outer > 0).then_some('.'));
        self.path.push_str(key);
        let is_nested = holds == Holds::Change;
        match self.fields.get_mut(&self.path) {
            Some(mark) if mark.is_some_and(|then| (then == Holds::Change) != is_nested) => {
                if self.task == Task::Compare {
                    let [then, now] = if is_nested { ["was not", "is"] } else { ["was", "is not"] };
                    return Err(format!(
                        "the field {then} `nested` when this was written, and {now} now"
                    ));
                }
                *mark = None;
            }
            None if self.task == Task::Note => {
                _ = self.fields.insert(self.path.clone(), Some(holds))
            }
            _ => {}
        }
        Ok(())
    }
}

/// Whether stored changes are being read.
#[inline]
pub(super) fn is_reading_stored() -> bool {
    visit(&MARKS, |marks| marks.task == Task::Compare)
}

/// One partial among stored changes, while it is read.
pub(super) struct Place {
    /// The length of the path to it.
    outer: usize,
    task: Task,
}

impl Place {
    /// `None` unless stored changes are being read.
    #[inline]
    pub(super) fn current() -> Option<Self> {
        let (outer, task) = visit(&MARKS, |marks| (marks.path.len(), marks.task));
        (task != Task::Idle).then(|| Self { outer, task })
    }

    /// Notes or compares the field whose value is read next.
    #[inline]
    pub(super) fn enter(&self, key: &str, holds: Holds) -> Result<(), String> {
        // It gets no mark, and no other field has its path.
        if (holds, self.outer, self.task) == (Holds::Scalar, 0, Task::Note) {
            return Ok(());
        }
        visit(&MARKS, |marks| marks.meet(self.outer, key, holds))
    }
}

impl Drop for Place {
    #[inline]
    fn drop(&mut self) {
        visit(&MARKS, |marks| marks.path.truncate(self.outer));
    }
}
