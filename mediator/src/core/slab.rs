//! Values by a small index, whose memory goes when most of them have.

use std::mem;

/// Longer pages are quicker to go through, and shorter ones are more often left empty.
const PAGE: usize = 64;
/// Room for this many is not worth giving back.
const FEW: usize = 16;

/// In pages, so that one late survivor of a burst holds one page and not all those before it.
pub(super) struct Slab<V> {
    pages: Vec<Vec<Option<V>>>,
    live: usize,
    /// The most that were live since the last sweep.
    peak: usize,
}

impl<V> Slab<V> {
    pub(super) fn new() -> Self {
        Self { pages: Vec::new(), live: 0, peak: 0 }
    }

    #[inline]
    pub(super) fn get(&self, index: usize) -> Option<&V> {
        self.pages.get(index / PAGE)?.get(index % PAGE)?.as_ref()
    }

    #[inline]
    pub(super) fn get_mut(&mut self, index: usize) -> Option<&mut V> {
        self.pages.get_mut(index / PAGE)?.get_mut(index % PAGE)?.as_mut()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (usize, &V)> {
        (self.pages.iter().enumerate())
            .flat_map(|(number, page)| (number * PAGE..).zip(page))
            .filter_map(|(index, place)| Some((index, place.as_ref()?)))
    }

    /// The place must be vacant.
    #[inline]
    pub(super) fn insert(&mut self, index: usize, value: V) {
        match self.pages.get_mut(index / PAGE).and_then(|page| page.get_mut(index % PAGE)) {
            Some(place) => mem::forget(place.replace(value)),
            None => *self.make_room(index) = Some(value),
        }
        self.live += 1;
        self.peak = self.peak.max(self.live);
    }

    #[cold]
    fn make_room(&mut self, index: usize) -> &mut Option<V> {
        self.pages.resize_with(self.pages.len().max(index / PAGE + 1), Vec::new);
        let page = &mut self.pages[index / PAGE];
        page.resize_with(index % PAGE + 1, || None);
        &mut page[index % PAGE]
    }

    #[inline]
    pub(super) fn remove(&mut self, index: usize) -> Option<V> {
        let value = self.pages.get_mut(index / PAGE)?.get_mut(index % PAGE)?.take()?;
        self.live -= 1;
        Some(value)
    }

    /// Frees the vacant ends of the pages once three in four values have gone, and returns whether it did.
    #[inline]
    pub(super) fn sweep(&mut self) -> bool {
        let is_due = self.peak > 4 * (self.live + FEW);
        if is_due {
            self.shrink();
        }
        is_due
    }

    #[cold]
    fn shrink(&mut self) {
        for page in &mut self.pages {
            cut_after_last(page, Option::is_some);
        }
        cut_after_last(&mut self.pages, |page| !page.is_empty());
        self.peak = self.live;
    }
}

fn cut_after_last<V>(list: &mut Vec<V>, is_used: impl Fn(&V) -> bool) {
    list.truncate(list.iter().rposition(is_used).map_or(0, |last| last + 1));
    list.shrink_to_fit();
}

/// Gives back the room that a burst has left in a list.
pub(super) fn trim<V>(list: &mut Vec<V>) {
    if list.capacity() > 4 * (list.len() + FEW) {
        list.shrink_to_fit();
    }
}
