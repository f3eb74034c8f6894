//! The page of the log that a feed read last. Feeds that have caught up all want the same one, and a
//! thousand queries for each commit would leave no connection for the sends.

use std::sync::Arc;

use futures_util::FutureExt;
use futures_util::future::{BoxFuture, Shared};
use parking_lot::Mutex;

use crate::backend::Backend;
use crate::error::Result;
use crate::tables::entries::{self, Page};

/// Any feed that waits for it drives it, so one that is no longer polled holds up no other.
type Reading = Shared<BoxFuture<'static, Result<Arc<Page>>>>;

/// It has the position that the page was read from.
#[derive(Default)]
pub(crate) struct LastPage(Mutex<Option<(i64, Reading)>>);

impl LastPage {
    /// A page that has the entry at `position`, unless the log lacks it. It may start earlier.
    pub(super) fn read(&self, backend: &Arc<dyn Backend>, position: i64) -> Reading {
        let has_entry = |(from, reading): &&(i64, Reading)| match reading.peek() {
            None => *from == position,
            Some(Ok(page)) => page.entries.iter().any(|entry| entry.row.position == position),
            Some(Err(_)) => false,
        };
        let mut last = self.0.lock();
        if let Some((_, reading)) = last.as_ref().filter(has_entry) {
            return reading.clone();
        }
        let backend = Arc::clone(backend);
        let read = async move { entries::read_page(backend.brief(), position).await.map(Arc::new) };
        last.insert((position, read.boxed().shared())).1.clone()
    }

    /// Drops what may since have been erased.
    pub(crate) fn forget(&self) {
        *self.0.lock() = None;
    }
}
