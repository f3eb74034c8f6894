//! What JSON adds to the builder and the mediator.

use std::io::Write;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::event::refusal;
use super::journal::recorder;
use super::send::parse;
use super::{DEFAULT_MAX_BYTES, JournalError, JsonError, JsonEvent, JsonPartial};
use crate::core::{Builder, Definition, Mediator, PartialOf};
use crate::core::{Subscription, SubscriptionSpec, Timing, Wiring};
use crate::features::hooks::is_stored;
use crate::model::error::BoxError;
use crate::model::event::{Event, EventKind};
use crate::model::flow::Sent;
use crate::threading::MaybeSend;

#[derive(Default)]
struct MaxBytes(AtomicUsize);

impl<M: Definition> Builder<M> {
    /// How many bytes [`send_json`](Mediator::send_json) takes at once. The default is 16 MiB.
    pub fn max_json_bytes(self, limit: usize) -> Self {
        self.slots().get_or_default::<MaxBytes>().0.store(limit, Relaxed);
        self
    }
}

on_every_handle!(
    /// Sends the event that `json` holds, as [`send`](Self::send) does. The input is text, or
    /// bytes in UTF-8.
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
        own!(Event): JsonEvent,
    {
        Ok(self.send(self.parse_json(json)?)?)
    }

    /// Reads an event with every check of [`send_json`](Self::send_json), for the caller to send
    /// in some other way.
    ///
    /// # Errors
    /// The input is too large or too deep, is not JSON, has a key other than `event` and
    /// `payload`, names an unknown or internal event, or has the wrong payload.
    pub fn parse_json(&self, json: impl AsRef<[u8]>) -> Result<own!(Event), JsonError>
    where
        own!(Event): JsonEvent,
    {
        let limit = self.slots().get::<MaxBytes>().map(|limit| limit.0.load(Relaxed));
        let event: own!(Event) = parse(json.as_ref(), limit.unwrap_or(DEFAULT_MAX_BYTES))?;
        // The app may have marked the whole namespace as internal.
        if !Self::IS_ROOT && self.root().is_internal(self.offset() + event.kind().index()) {
            return Err(refusal(event.name()));
        }
        Ok(event)
    }
);

impl<M: Definition> Builder<M> {
    /// Writes each event and its changes to `writer` as one line of JSON, which
    /// [`restore`](crate::restore) reads.
    ///
    /// The line is written and flushed just before the commit. If that fails, so does the send,
    /// with the context untouched. After an error from `writer` every later send fails too, since
    /// a line that followed a torn one could not be restored, until
    /// [`start_journal`](Mediator::start_journal) replaces the journal.
    ///
    /// # Panics
    /// The builder [has a recorder](Self::has_recorder) already.
    #[track_caller]
    pub fn journal<W>(self, writer: W) -> Self
    where
        W: Write + MaybeSend<M::Threading>,
        M::Event: JsonEvent,
        PartialOf<M>: JsonPartial,
    {
        self.refuse_second_recorder();
        self.subscribe(SubscriptionSpec::unselective(), recorder(writer))
    }
}

impl<M: Definition> Mediator<M> {
    /// Calls `snapshot` with the context and starts a [journal](Builder::journal), with no send
    /// in between. It replaces any journal that is running. The subscription's `off` ends it and
    /// drops `writer`.
    ///
    /// # Errors
    /// `snapshot` failed, a store has the mediator, or this was called from a callback while the
    /// mediator was busy. The running journal stays then.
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
        let spec = SubscriptionSpec::unselective();
        if is_stored(self.slots()) {
            return Err(JournalError::Stored);
        }
        self.read_in_turn(|context, timing| {
            if timing != Timing::BetweenSends {
                return Err(JournalError::Busy);
            }
            snapshot(context).map_err(JournalError::Snapshot)?;
            self.remove_recorder();
            Ok(self.subscribe(spec, recorder(writer)))
        })
    }
}
