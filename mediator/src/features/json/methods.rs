//! What JSON adds to the builder and the mediator.

use std::io::Write;

use super::journal::Journal;
use super::send::parse;
use super::{JournalError, JsonError, JsonEvent, JsonPartial};
use crate::core::builder::Builder;
use crate::core::definition::{Definition, PartialOf};
use crate::core::handle::Mediator;
use crate::core::subscription::Subscription;
use crate::core::{Action, Record, Terms};
use crate::model::error::{BoxError, SendError};
use crate::model::flow::Sent;
use crate::model::selector::{All, Selector};
use crate::threading::{Callback, MaybeSend};

impl<M: Definition> Builder<M> {
    /// How many bytes [`send_json`](Mediator::send_json) takes at once. The default is 16 MiB.
    pub fn max_json_bytes(mut self, limit: usize) -> Self {
        self.core.limits.json_bytes = limit;
        self
    }
}

impl<M: Definition> Mediator<M> {
    /// Sends the event that `json` holds, as [`send`](Self::send) does. The input is text, or
    /// bytes in UTF-8 or UTF-16.
    ///
    /// ```
    /// use mediator::prelude::*;
    ///
    /// #[mediator_events(serde)]
    /// enum ShopEvent {
    ///     #[event(name = "item:added")]
    ///     ItemAdded { price: u32 },
    /// }
    ///
    /// let shop = ShopMediator::new(());
    /// shop.on_item_added(|_, item| assert_eq!(*item.price, 5));
    /// shop.send_json(r#"{"event": "item:added", "payload": {"price": 5}}"#)?;
    /// # Ok::<(), mediator::JsonError>(())
    /// ```
    ///
    /// # Errors
    /// As for [`parse_json`](Self::parse_json), and then as for `send`.
    pub fn send_json(&self, json: impl AsRef<[u8]>) -> Result<Sent, JsonError>
    where
        M::Event: JsonEvent,
    {
        Ok(self.send_outlined(self.parse_json(json)?, None)?)
    }

    /// Reads an event with every check of [`send_json`](Self::send_json), for the caller to send
    /// in some other way.
    ///
    /// # Errors
    /// The input is too large or too deep, is not JSON, has a key other than `event` and
    /// `payload`, names an unknown or internal event, or has the wrong payload.
    pub fn parse_json(&self, json: impl AsRef<[u8]>) -> Result<M::Event, JsonError>
    where
        M::Event: JsonEvent,
    {
        parse(json.as_ref(), self.core.limits.json_bytes)
    }
}

impl<M: Definition> Builder<M> {
    /// Writes each event and its changes to `writer` as one line of JSON, which
    /// [`restore`](crate::restore) reads.
    ///
    /// The line is written and flushed just before the commit. If that fails, so does the send,
    /// with the context untouched. After an error from `writer` every later send fails too, since
    /// a line that followed a torn one could not be restored, until
    /// [`start_journal`](Mediator::start_journal) replaces the journal.
    #[track_caller]
    pub fn journal<W>(self, writer: W) -> Self
    where
        W: Write + MaybeSend<M::Threading>,
        M::Event: JsonEvent,
        PartialOf<M>: JsonPartial,
    {
        self.core.unregister_recorders();
        self.subscribe(every_event::<M>(), recorder(writer))
    }
}

impl<M: Definition> Mediator<M> {
    /// Calls `snapshot` with the context and starts a [journal](Builder::journal), with no send
    /// in between. It replaces any journal that is running. The subscription's `off` ends it and
    /// drops `writer`.
    ///
    /// # Errors
    /// `snapshot` failed, or this was called from a callback while the mediator was busy. The
    /// running journal stays then.
    #[track_caller]
    pub fn start_journal<W>(
        &self,
        writer: W,
        snapshot: impl FnOnce(&M::Context) -> Result<(), BoxError>,
    ) -> Result<Subscription<M::Threading>, JournalError>
    where
        W: Write + MaybeSend<M::Threading>,
        M::Event: JsonEvent,
        PartialOf<M>: JsonPartial,
    {
        let terms = every_event::<M>();
        self.read_between_sends(|context, is_between_sends| {
            if !is_between_sends {
                return Err(JournalError::Busy);
            }
            snapshot(context).map_err(JournalError::Snapshot)?;
            self.core.unregister_recorders();
            Ok(self.subscribe(terms, recorder(writer)))
        })
    }
}

#[track_caller]
fn every_event<M: Definition>() -> Terms {
    Terms::new(Selector::<M::Event>::selection(&All))
}

fn recorder<M, W>(writer: W) -> Action<M>
where
    M: Definition<Event: JsonEvent>,
    W: Write + MaybeSend<M::Threading>,
    PartialOf<M>: JsonPartial,
{
    let mut journal = Journal::default();
    Action::Recorder(Callback::<Record<M>, _>::new(writer, move |writer, (scope, changes)| {
        journal
            .record(scope.event(), changes)
            .and_then(|()| journal.commit(writer))
            .map_err(SendError::failed)
    }))
}
