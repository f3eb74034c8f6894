//! Several sends as one.

use std::cell::RefCell;

use crate::core::{ChangesOf, ErasedEnvelope, Fallible, Modify, Port, TransactionSink, Wiring};
use crate::model::error::{BoxError, ErrorKind, SendError, Stage};
use crate::model::event::Event;
use crate::model::flow::Sent;

on_every_handle!(
    /// Runs `work`, whose sends are all kept if it returns `Ok`, and otherwise all taken back.
    ///
    /// Other threads see none of them until the end. Then the whole is recorded as one, and each
    /// event is delivered in order, with the final context. A listener's failure is one with no
    /// caller.
    ///
    /// ```
    /// # use mediator::prelude::*;
    /// #[derive(MediatorContext)]
    /// struct Shop {
    ///     last_order: u32,
    /// }
    ///
    /// #[mediator_events(context = Shop)]
    /// enum ShopEvent {
    ///     Placed,
    /// }
    ///
    /// let shop = ShopMediator::new(Shop { last_order: 0 });
    /// let id = shop.transaction(|tx| {
    ///     tx.send_with(ShopEvent::Placed, |shop| Shop::change().last_order(shop.last_order + 1))?;
    ///     Ok::<_, SendError>(tx.read(|shop| shop.last_order))
    /// })?;
    /// assert_eq!(id, 1);
    /// # Ok::<(), SendError>(())
    /// ```
    ///
    /// # Errors
    /// `work` failed, or the journal or store did. Wherever a send would be queued, as in a
    /// callback, it fails with [`ErrorKind::Busy`]; use [`send_all`](Self::send_all) there.
    pub fn transaction<R, X, F>(&self, work: F) -> Result<R, X>
    where
        F: FnOnce(&Transaction<'_, own!(Port)>) -> Result<R, X>,
        X: From<SendError>,
    {
        run_transaction(self, work)
    }

    /// Sends the events as one [`transaction`](Self::transaction). From a callback it is queued,
    /// like a send.
    ///
    /// # Errors
    /// As for [`send`](Self::send). If one of the events fails before its commit, none is written.
    pub fn send_all(
        &self,
        events: impl IntoIterator<Item = own!(Event)>,
    ) -> Result<Sent, SendError> {
        self.root().submit_all(pack_all::<own!(Port)>(self, events), None)
    }
);

pub(crate) fn run_transaction<H: Port, R, X: From<SendError>>(
    handle: &H::Target,
    work: impl FnOnce(&Transaction<'_, H>) -> Result<R, X>,
) -> Result<R, X> {
    let (mut work, mut outcome) = (Some(work), None);
    handle.transact(&mut |sink| {
        outcome = work.take().map(|work| work(&Transaction::new(handle, sink)));
        matches!(outcome, Some(Ok(_)))
    })?;
    outcome.unwrap_or_else(|| Err(SendError::lost_panic().into()))
}

pub(crate) fn pack_all<H: Port>(
    handle: &H::Target,
    events: impl IntoIterator<Item = H::Event>,
) -> Vec<ErasedEnvelope<H::Threading>> {
    events.into_iter().map(|event| handle.pack(event, None)).collect()
}

/// An open [`transaction`](crate::Mediator::transaction).
///
/// Each send runs its modifiers and middlewares at once, on the state that the last one left. One
/// that fails changes nothing, and the transaction may go on.
pub struct Transaction<'a, M: Port> {
    handle: &'a M::Target,
    sink: RefCell<&'a mut dyn TransactionSink<M::Event, M::Context>>,
}

impl<'a, M: Port> Transaction<'a, M> {
    pub(crate) fn new(
        handle: &'a M::Target,
        sink: &'a mut dyn TransactionSink<M::Event, M::Context>,
    ) -> Self {
        Self { handle, sink: RefCell::new(sink) }
    }

    pub(crate) fn admit(&self, kind: usize) {
        self.sink.borrow_mut().admit(kind);
    }

    /// Adds a send.
    ///
    /// # Errors
    /// It was refused or cancelled, an edit is impossible, or a `read` of this mediator is open.
    pub fn send(&self, event: M::Event) -> Result<(), SendError> {
        self.stage(event, None)
    }

    /// Adds a send with changes. `modifier` runs at once, so it may borrow.
    ///
    /// # Errors
    /// As for [`send`](Self::send).
    pub fn send_with<F>(&self, event: M::Event, modifier: F) -> Result<(), SendError>
    where
        F: FnOnce(&M::Context) -> ChangesOf<M>,
    {
        self.stage(event, Some(&mut Some(modifier)))
    }

    /// Like [`send_with`](Self::send_with), for a modifier that may refuse.
    ///
    /// # Errors
    /// As for [`send`](Self::send).
    pub fn try_send_with<F, R>(&self, event: M::Event, modifier: F) -> Result<(), SendError>
    where
        F: FnOnce(&M::Context) -> Result<ChangesOf<M>, R>,
        R: Into<BoxError>,
    {
        self.stage(event, Some(&mut Fallible(Some(modifier))))
    }

    /// Runs `read` on the context as the sends so far have left it.
    pub fn read<R>(&self, read: impl FnOnce(&M::Context) -> R) -> R {
        self.handle.read_context(read)
    }

    fn stage(
        &self,
        event: M::Event,
        modifier: Option<&mut dyn Modify<M::Context>>,
    ) -> Result<(), SendError> {
        let Ok(mut sink) = self.sink.try_borrow_mut() else {
            let text = "a transaction cannot send from one of its own modifiers";
            return Err(SendError::stated(ErrorKind::Busy, text).at(event.name(), Stage::Send));
        };
        sink.stage(event, modifier)
    }
}

opaque_debug!([M: Port] Transaction<'_, M>);
