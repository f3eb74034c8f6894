//! Sends that await their gates: the checks, a place in each listener's buffer, and a carrier.

use std::sync::{Arc, Weak};

use super::capacity::{Capacity, Need, Reservation, reserve};
use super::check::Check;
use super::in_flight::ListenerWork;
use crate::core::{Builder, Definition, ErasedEnvelope, Fallible, Modifier, Port};
use crate::core::{QueueableModifier, Root, SendOptions, Slots, Wiring};
use crate::model::error::{BoxError, SendError, Stage};
use crate::model::flow::Sent;
use crate::threading::{Handler, Lock, MaybeSend, Threading, holder, signatures};

/// What becomes one commit.
pub enum Work<T: Threading> {
    /// At least one.
    Sends(Vec<ErasedEnvelope<T>>),
    /// From [`Wiring::pack_transaction`].
    Transaction(T::AnyBox),
}

type Carried<T> = <T as Threading>::BoxedFuture<Result<(), SendError>>;

signatures! {
    /// Runs the work in a replica's place.
    Carry<T: Threading>((&'a Root<T>, Work<T>, SendOptions)) -> Result<Carried<T>, SendError>;
}

holder!(Stored<T, V> = T::Lock<Gates<T>>);

/// A mediator has none until something needs it, and its async sends are plain ones till then.
pub(crate) struct Gates<T: Threading> {
    /// In the order in which they run.
    pub(super) checks: Vec<Check<T>>,
    /// Those of the async listeners that drop nothing.
    rooms: Vec<Weak<Capacity>>,
    carrier: Option<T::AnyPtr>,
}

impl<T: Threading> Gates<T> {
    pub(super) fn with<R>(slots: &Slots<T>, access: impl FnOnce(&mut Self) -> R) -> R {
        let new = || Lock::new(Self { checks: Vec::new(), rooms: Vec::new(), carrier: None });
        access(&mut slots.get_or_share::<Stored>(new).lock())
    }

    fn exist(slots: &Slots<T>) -> bool {
        slots.pointer::<T::Lock<Self>>().is_some()
    }

    pub(super) fn carrier(slots: &Slots<T>) -> Option<T::AnyPtr> {
        slots.get::<T::Lock<Self>>()?.lock().carrier.clone()
    }

    pub(super) fn carry(
        carrier: &T::AnyPtr,
        root: &Root<T>,
        work: Work<T>,
        options: SendOptions,
    ) -> Result<Carried<T>, SendError> {
        Handler::<Carry<T>, T>::restore(carrier).unwrap_or_else(|| unreachable!())((
            root, work, options,
        ))
    }

    pub(super) fn add_room(&mut self, room: &Arc<Capacity>) {
        self.rooms.retain(|room| room.strong_count() > 0);
        self.rooms.push(Arc::downgrade(room));
    }

    /// How many places the sends need with each async listener.
    fn needs(&self, root: &Root<T>, envelopes: &[ErasedEnvelope<T>]) -> Vec<Need> {
        let count =
            |room: &Capacity| envelopes.iter().filter(|it| room.is_for(root, it.kind)).count();
        let needs = self.rooms.iter().filter_map(Weak::upgrade).map(|room| (count(&room), room));
        needs.filter(|(count, _)| *count > 0).collect()
    }
}

impl<M: Definition> Builder<M> {
    pub(crate) fn set_carrier(self, carrier: Handler<Carry<M::Threading>, M::Threading>) -> Self {
        Gates::with(self.slots(), |gates| gates.carrier = Some(carrier.erase()));
        self.mark_replica()
    }
}

on_every_handle!(
    /// Awaits the event's [checks](crate::Builder::check) and room in the
    /// [buffer](crate::Pace) of each async listener, and then [sends](Self::send) it.
    ///
    /// The mediator is free while it waits, and the send itself never waits for a future.
    /// So no update is lost, and dropping this future midway writes nothing.
    ///
    /// # Errors
    /// A check cancelled or failed, whatever the `middleware_policy`; an async listener would
    /// wait for its own strict buffer; or as for `send`.
    ///
    /// # Panics
    /// A check's panic is always passed on, with nothing written. Otherwise as for `send`.
    pub async fn send_async(&self, event: own!(Event)) -> Result<Sent, SendError> {
        send_gated::<own!(Port)>(self, event, None::<Modifier<_, _>>, None).await
    }

    /// [`send_async`](Self::send_async) with changes, as [`send_with`](Self::send_with) takes them.
    /// `modifier` runs after the checks, on the context of then.
    ///
    /// # Errors
    /// As for `send_async`.
    pub async fn send_with_async<F>(
        &self,
        event: own!(Event),
        modifier: F,
    ) -> Result<Sent, SendError>
    where
        F: FnOnce(&own!(Context)) -> own!(Partial) + MaybeSend<own!(Mode)>,
    {
        send_gated::<own!(Port)>(self, event, Some(Some(modifier)), None).await
    }

    /// [`send_async`](Self::send_async) with a modifier that may refuse, as
    /// [`try_send_with`](Self::try_send_with) takes it.
    ///
    /// # Errors
    /// As for `send_async`.
    pub async fn try_send_with_async<F, R>(
        &self,
        event: own!(Event),
        modifier: F,
    ) -> Result<Sent, SendError>
    where
        F: FnOnce(&own!(Context)) -> Result<own!(Partial), R> + MaybeSend<own!(Mode)>,
        R: Into<BoxError>,
    {
        send_gated::<own!(Port)>(self, event, Some(Fallible(Some(modifier))), None).await
    }
);

pub(crate) async fn send_gated<H: Port>(
    handle: &H::Target,
    event: H::Event,
    mut modifier: Option<impl QueueableModifier<H::Context, H::Threading>>,
    options: Option<SendOptions>,
) -> Result<Sent, SendError> {
    if !Gates::exist(handle.slots()) {
        return handle.submit(
            event,
            modifier.as_mut().map(|modifier| modifier as _),
            options.as_ref(),
        );
    }
    let envelope = handle.pack(event, modifier.as_mut().and_then(QueueableModifier::take_boxed));
    send_envelopes(handle.root(), vec![envelope], options.unwrap_or_default(), false).await
}

/// With `as_one`, the sends are all or nothing. Otherwise there is just one.
pub(super) async fn send_envelopes<T: Threading>(
    root: Root<T>,
    mut envelopes: Vec<ErasedEnvelope<T>>,
    mut options: SendOptions,
    as_one: bool,
) -> Result<Sent, SendError> {
    let _places: Vec<Reservation> = admit(&root, &mut envelopes, &options).await?;
    options.is_admitted = true;
    let carried = match Gates::carrier(root.slots()).filter(|_| !envelopes.is_empty()) {
        Some(carrier) => Gates::carry(&carrier, &root, Work::Sends(envelopes), options)?,
        None if as_one => return root.submit_all(envelopes, Some(&options)),
        None => return root.submit(envelopes.swap_remove(0), Some(&options)),
    };
    carried.await.map(|()| Sent::Delivered)
}

/// Awaits the checks of these sends, and then room for them with each async listener.
pub(super) async fn admit<T: Threading>(
    root: &Root<T>,
    // A shared borrow across an await would need the events to be `Sync`.
    envelopes: &mut Vec<ErasedEnvelope<T>>,
    options: &SendOptions,
) -> Result<Vec<Reservation>, SendError> {
    for position in 0..envelopes.len() {
        let mut next_check: usize = 0;
        loop {
            let check = Check::begin_next(root, &envelopes[position], options, &mut next_check);
            let Some((verdict, location)) = check else { break };
            if let Err(error) = verdict.await.into_result() {
                let envelope = envelopes.swap_remove(position);
                let error: SendError = error.at(envelope.name, Stage::Check).registered(location);
                return Err(root.refuse(envelope, error));
            }
        }
    }
    let needs: Vec<Need> = Gates::with(root.slots(), |gates| gates.needs(root, envelopes));
    let own = needs.first().and_then(|_| ListenerWork::running()?.room.clone());
    reserve(needs, own.as_deref()).await.map_err(|(room, error)| {
        let position = envelopes.iter().position(|it| room.kinds.contains(it.kind));
        let envelope = envelopes.swap_remove(position.unwrap_or(0));
        let error: SendError = error.at(envelope.name, Stage::Send);
        root.refuse(envelope, error)
    })
}
