//! Learning that another tab has written, or that the database is gone.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use tokio::sync::Notify;
use wasm_bindgen::prelude::*;
use web_sys::{BroadcastChannel, EventTarget, IdbDatabase};

use super::idb::{Database, failure};
use crate::error::Result;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum News {
    /// The log may have grown.
    Written,
    /// The database was deleted or upgraded, or the browser closed it.
    Closed,
}

pub(super) struct Tabs {
    channel: BroadcastChannel,
    news: Rc<Cell<Option<News>>>,
    waker: Arc<Notify>,
    listeners: Vec<Listener>,
}

struct Listener {
    target: EventTarget,
    event: &'static str,
    callback: Closure<dyn Fn()>,
}

impl Tabs {
    pub(super) fn join(database: &Database) -> Result<Self> {
        let connection: &IdbDatabase = &database.connection;
        let channel = BroadcastChannel::new(&connection.name()).map_err(failure)?;
        let (news, waker, listeners) = (Rc::default(), Arc::default(), Vec::new());
        let mut tabs = Self { channel: channel.clone(), news, waker, listeners };
        tabs.listen(&channel, "message", News::Written)?;
        // A tab can be closed between its commit and its message, so look when the user comes back.
        for event in ["focus", "pageshow", "visibilitychange"] {
            tabs.listen(js_sys::global().unchecked_ref(), event, News::Written)?;
        }
        for event in ["close", "versionchange"] {
            tabs.listen(connection, event, News::Closed)?;
        }
        Ok(tabs)
    }

    fn listen(&mut self, target: &EventTarget, event: &'static str, means: News) -> Result<()> {
        let (news, waker) = (Rc::clone(&self.news), self.waker());
        let callback = Closure::<dyn Fn()>::new(move || {
            if news.get() != Some(News::Closed) {
                news.set(Some(means));
            }
            waker.notify_one();
        });
        (target.add_event_listener_with_callback(event, callback.as_ref().unchecked_ref()))
            .map_err(failure)?;
        self.listeners.push(Listener { target: target.clone(), event, callback });
        Ok(())
    }

    /// It is notified of all news.
    pub(super) fn waker(&self) -> Arc<Notify> {
        Arc::clone(&self.waker)
    }

    pub(super) fn take_news(&self) -> Option<News> {
        self.news.take()
    }

    /// Tells the others to look. The message holds nothing, as only the log is trusted.
    pub(super) fn announce(&self) {
        // It fails only on a channel that is closed.
        _ = self.channel.post_message(&JsValue::NULL);
    }
}

impl Drop for Tabs {
    fn drop(&mut self) {
        for Listener { target, event, callback } in &self.listeners {
            let callback = callback.as_ref().unchecked_ref();
            _ = target.remove_event_listener_with_callback(event, callback);
        }
        self.channel.close();
    }
}
