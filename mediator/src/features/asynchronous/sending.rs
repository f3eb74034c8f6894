//! Sends that await their gates: the checks, a place in each listener's buffer, and a carrier.

use std::sync::{Arc, Weak};

use super::check::Check;
use super::flights::Work;
use super::room::{Need, Room, reserve};
use crate::core::{
    Action, Builder, Definition, Fallible, Modifier, Parcel, Pending, Port, Role, Root,
};
use crate::core::{Slots, Tag, Terms, Wiring};
use crate::model::error::{BoxError, ErrorKind, SendError, Stage};
use crate::model::flow::Sent;
use crate::model::selector::{All, Selection, Selector};
use crate::threading::{Callback, Handler, Lock, MaybeSend, Threading, holder, signatures};

signatures! {
    /// Runs the sends in the mediator's place.
    Carry<T: Threading>((&'a Root<T>, Vec<Parcel<T>>, Tag)) -> Result<T::BoxedFuture<Result<(), SendError>>, SendError>;
}

holder!(Stored<T, V> = T::Lock<Gates<T>>);

/// A mediator has none until something needs it, and its async sends are plain ones till then.
pub(crate) struct Gates<T: Threading> {
    /// In the order in which they run.
    pub(super) checks: Vec<Check<T>>,
    /// Those of the async listeners that drop nothing.
    rooms: Vec<Weak<Room>>,
    carrier: Option<T::AnyPtr>,
}

impl<T: Threading> Gates<T> {
    pub(super) fn with<R>(slots: &Slots<T>, access: impl FnOnce(&mut Self) -> R) -> R {
        let new = || Lock::new(Self { checks: Vec::new(), rooms: Vec::new(), carrier: None });
        access(&mut slots.get_or_share::<Stored>(new).lock())
    }

    pub(super) fn add_room(&mut self, room: &Arc<Room>) {
        self.rooms.retain(|room| room.strong_count() > 0);
        self.rooms.push(Arc::downgrade(room));
    }

    /// How many places the sends need with each async listener.
    fn needs(&self, root: &Root<T>, parcels: &[Parcel<T>]) -> Vec<Need> {
        let count = |room: &Room| parcels.iter().filter(|it| room.is_for(root, it.kind)).count();
        let needs = self.rooms.iter().filter_map(Weak::upgrade).map(|room| (count(&room), room));
        needs.filter(|(count, _)| *count > 0).collect()
    }
}

impl<M: Definition> Builder<M> {
    /// Refuses the selected events, with this text, unless they are sent the async way.
    pub(super) fn require_async(self, selection: Selection, text: &'static str) -> Self {
        let refuse =
            Callback::with_nothing(move |_| Err(SendError::stated(ErrorKind::NeedsAsync, text)));
        self.subscribe(Terms::new(Role::Gate, selection), Action::Hook(refuse))
    }

    pub(crate) fn set_carrier(
        self,
        carrier: Handler<Carry<M::Threading>, M::Threading>,
        text: &'static str,
    ) -> Self {
        drop(Gates::with(self.slots(), |gates| gates.carrier.replace(carrier.erase())));
        let all = Selector::<M::Event>::selection(&All);
        self.require_async(Selection { priority: i32::MAX, ..all }, text)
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
    mut modifier: Option<impl Pending<H::Context, H::Threading>>,
    tag: Option<Tag>,
) -> Result<Sent, SendError> {
    if handle.slots().pointer::<<H::Threading as Threading>::Lock<Gates<H::Threading>>>().is_none()
    {
        return handle.submit(event, modifier.as_mut().map(|modifier| modifier as _), tag.as_ref());
    }
    let parcel = handle.pack(event, modifier.as_mut().and_then(Pending::keep));
    send_parcels(handle.root(), vec![parcel], tag.unwrap_or_default(), false).await
}

/// With `as_one`, the sends are all or nothing.
pub(crate) async fn send_parcels<T: Threading>(
    root: Root<T>,
    mut parcels: Vec<Parcel<T>>,
    mut tag: Tag,
    as_one: bool,
) -> Result<Sent, SendError> {
    // A shared borrow across an await would need the event to be `Sync`.
    for parcel in &mut parcels {
        let mut next_check = 0;
        while let Some((verdict, location)) =
            Check::begin_next(&root, parcel, &tag, &mut next_check)
        {
            if let Err(error) = verdict.await.into_result() {
                let error = error.at(parcel.name, Stage::Check).registered(location);
                return Err(root.refused(parcel, error));
            }
        }
    }
    let (needs, carrier) =
        Gates::with(root.slots(), |gates| (gates.needs(&root, &parcels), gates.carrier.clone()));
    let own_room = needs.first().and_then(|_| Work::behind(&root.origin())?.room.clone());
    let _places = match reserve(needs, own_room.as_deref()).await {
        Ok(places) => places,
        Err((room, error)) => {
            let parcel =
                &parcels[parcels.iter().position(|it| room.kinds.contains(it.kind)).unwrap_or(0)];
            return Err(root.refused(parcel, error.at(parcel.name, Stage::Send)));
        }
    };
    tag.is_cleared = true;
    let carried = match carrier.as_ref().and_then(Handler::<Carry<T>, T>::restore) {
        Some(carry) if !parcels.is_empty() => carry((&root, std::mem::take(&mut parcels), tag))?,
        _ => return root.submit(parcels, Some(&tag), as_one),
    };
    carried.await.map(|()| Sent::Delivered)
}
