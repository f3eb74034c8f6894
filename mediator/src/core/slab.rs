//! Values by a small index, whose memory goes when most of them have.

use std::mem;

/// Longer pages are quicker to go through, and shorter ones are more often left empty.
const PAGE: usize = 32;

/// In pages, so that one late survivor of a burst holds one page and not all those before it.
pub(super) struct Slab<V> {
    pages: Vec<Option<Box<[Option<V>; PAGE]>>>,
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
        self.pages.get(index / PAGE)?.as_ref()?[index % PAGE].as_ref()
    }

    #[inline]
    pub(super) fn get_mut(&mut self, index: usize) -> Option<&mut V> {
        self.pages.get_mut(index / PAGE)?.as_mut()?[index % PAGE].as_mut()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (usize, &V)> {
        let places =
            |(number, page): (usize, _)| Some((number * PAGE..).zip(Option::as_deref(page)?));
        (self.pages.iter().enumerate().filter_map(places).flatten())
            .filter_map(|(index, place)| Some((index, place.as_ref()?)))
    }

    /// The place must be vacant.
    #[inline]
    pub(super) fn insert(&mut self, index: usize, value: V) {
        let page = match self.pages.get_mut(index / PAGE) {
            Some(Some(page)) => page,
            _ => self.add_page(index / PAGE),
        };
        mem::forget(page[index % PAGE].replace(value));
        self.live += 1;
        self.peak = self.peak.max(self.live);
    }

    #[cold]
    fn add_page(&mut self, number: usize) -> &mut Box<[Option<V>; PAGE]> {
        self.pages.resize_with(self.pages.len().max(number + 1), || None);
        self.pages[number].insert(Box::new([const { None }; PAGE]))
    }

    #[inline]
    pub(super) fn remove(&mut self, index: usize) -> Option<V> {
        let value = self.pages.get_mut(index / PAGE)?.as_mut()?[index % PAGE].take()?;
        self.live -= 1;
        Some(value)
    }

    /// Frees the empty pages once three in four values have gone, and returns whether it did.
    #[inline]
    pub(super) fn sweep(&mut self) -> bool {
        let is_due = self.peak > 4 * (self.live + PAGE);
        if is_due {
            self.free_empty_pages();
        }
        is_due
    }

    #[cold]
    fn free_empty_pages(&mut self) {
        for page in &mut self.pages {
            page.take_if(|page| page.iter().all(Option::is_none));
        }
        self.pages
            .truncate(self.pages.iter().rposition(Option::is_some).map_or(0, |last| last + 1));
        self.pages.shrink_to_fit();
        self.peak = self.live;
    }
}

/// Gives back the room that a burst has left in a list.
pub(super) fn trim<V>(list: &mut Vec<V>) {
    if list.capacity() > 4 * (list.len() + PAGE) {
        list.shrink_to_fit();
    }
}
