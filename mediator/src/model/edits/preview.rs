//! A map or a set as some edits would leave it, without writing them.

use super::EditError;
use super::error::EditIndex;
use super::table::Table;

pub(super) struct Preview<'a, M: Table> {
    pub(super) place: EditIndex,
    table: &'a M,
    is_cleared: bool,
    /// What each key that the edits have touched holds by now.
    touched: Option<M::RefMap<'a, Option<&'a M::Value>>>,
    /// The position of the last edit that can fail. No check looks at what later edits do.
    last_fallible: usize,
}

impl<'a, M: Table> Preview<'a, M> {
    #[inline]
    pub(super) fn new(table: &'a M, count: usize) -> Self {
        let place = EditIndex { position: 0, count };
        Self {
            place,
            table,
            is_cleared: false,
            touched: None,
            last_fallible: count.saturating_sub(1),
        }
    }

    #[inline]
    pub(super) fn check<E>(
        table: &'a M,
        edits: &'a [E],
        can_fail: impl Fn(&E) -> bool,
        mut check: impl FnMut(&mut Self, &'a E) -> Result<(), EditError>,
    ) -> Result<(), EditError> {
        let last_fallible = edits.iter().rposition(can_fail).unwrap_or(0);
        let mut preview = Self { last_fallible, ..Self::new(table, edits.len()) };
        EditIndex::of_each(edits).try_for_each(|(place, edit)| {
            preview.place = place;
            check(&mut preview, edit)
        })
    }

    #[inline]
    pub(super) fn find(&self, key: &'a M::Key) -> Option<&'a M::Value> {
        match self.touched.as_ref().and_then(|touched| touched.find(&key)) {
            Some(value) => *value,
            None if self.is_cleared => None,
            None => self.table.find(key),
        }
    }

    /// The value of a key that must be there.
    #[inline]
    pub(super) fn require(&self, verb: &str, key: &'a M::Key) -> Result<&'a M::Value, EditError> {
        self.find(key).ok_or_else(|| self.place.error(format_args!("`{verb}` of {}", M::MISSING)))
    }

    #[inline]
    pub(super) fn insert(&mut self, key: &'a M::Key, value: &'a M::Value) {
        self.table.test_key(key);
        self.note(key, Some(value));
    }

    #[inline]
    pub(super) fn remove(&mut self, key: &'a M::Key) -> Result<(), EditError> {
        self.require("remove", key).map(|_| self.note(key, None))
    }

    pub(super) fn replace(
        &mut self,
        entries: impl IntoIterator<Item = (&'a M::Key, &'a M::Value)>,
    ) {
        (self.touched, self.is_cleared) = (None, true);
        entries.into_iter().for_each(|(key, value)| self.insert(key, value));
    }

    #[inline]
    fn note(&mut self, key: &'a M::Key, value: Option<&'a M::Value>) {
        if self.place.position < self.last_fallible {
            self.touched.get_or_insert_default().add(key, value);
        }
    }
}
