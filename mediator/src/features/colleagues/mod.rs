//! Named participants that send to each other.

mod roster;
mod sending;

use std::error::Error;
use std::fmt::{self, Debug, Display, Formatter};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use roster::Roster;

use crate::core::{
    CallbackOf, Definition, Key, Member, Port, Subscription, SubscriptionSpec, Wiring,
};
use crate::core::{fallible, plain, single};
use crate::features::namespaces::{DomainEvent, Namespace};
use crate::model::error::BoxError;
use crate::model::selector::Selector;
use crate::threading::{Lock, MaybeSend, Threading};

on_every_handle!(
    /// Joins as a named participant, who can be sent to by that name. An app and its domains
    /// share one set of names.
    ///
    /// # Errors
    /// Another colleague has the name.
    pub fn join(&self, name: impl AsRef<str>) -> Result<Colleague<own!(Port)>, NameTaken> {
        let name = name.as_ref();
        let member = Roster::with(self.slots(), |roster| roster.add(name))?;
        let (handle, keys) = (Self::at(self.root(), &self.path()), Lock::new(Vec::new()));
        Ok(Colleague(<own!(Mode)>::pointer(Membership::<own!(Port)> { handle, member, keys })))
    }

    /// The names of the colleagues, in joining order.
    pub fn colleagues(&self) -> Vec<String> {
        Roster::with(self.slots(), |roster| roster.names())
    }
);

/// A named participant. See [`join`](crate::Mediator::join).
///
/// Its sends take the same path as any other, and the mediator's own listeners hear them first.
/// Dropping the last clone leaves, which frees the name and removes its listeners.
///
/// ```
/// # use mediator::prelude::*;
/// # #[mediator_events]
/// # enum ChatEvent { Said(String) }
/// let room = ChatMediator::new(());
/// let (ann, bo) = (room.join("ann")?, room.join("bo")?);
/// bo.on(chat_event::Said, |cx, _| assert_eq!(cx.sender(), Some("ann")));
/// ann.send_to("bo", ChatEvent::Said("hello".into()))?;
/// # Ok::<(), BoxError>(())
/// ```
#[must_use = "a colleague leaves as soon as it is dropped"]
pub struct Colleague<M: Port>(<M::Threading as Threading>::Ptr<Membership<M>>);

struct Membership<M: Port> {
    handle: M::Target,
    member: Arc<Member>,
    keys: <M::Threading as Threading>::Lock<Vec<Key>>,
}

impl<M: Definition> Colleague<M> {
    /// The mediator that it joined.
    pub fn mediator(&self) -> M {
        self.0.handle.port()
    }
}

impl<E: DomainEvent, T: Threading> Colleague<Namespace<E, T>> {
    /// The namespace that it joined.
    pub fn namespace(&self) -> Namespace<E, T> {
        self.0.handle.port()
    }
}

impl<M: Port> Colleague<M> {
    /// The name that it joined with.
    pub fn name(&self) -> &str {
        &self.0.member.name
    }

    /// Listens to the selected events that reach this colleague: those sent to it, the others'
    /// broadcasts, and the mediator's plain sends.
    #[track_caller]
    pub fn on<S, F>(&self, selector: S, listener: F) -> Subscription<M::Threading>
    where
        S: Selector<M::Event>,
        F: for<'a> FnMut(&M::Scope<'a>, S::Payload<'a>) + MaybeSend<M::Threading>,
    {
        self.subscribe(SubscriptionSpec::listener(selector.selection()), plain::<M, S, F>(listener))
    }

    /// Like [`on`](Self::on), for a listener that can fail. See [`try_on`](crate::Mediator::try_on).
    #[track_caller]
    pub fn try_on<S, F>(&self, selector: S, listener: F) -> Subscription<M::Threading>
    where
        S: Selector<M::Event>,
        F: for<'a> FnMut(&M::Scope<'a>, S::Payload<'a>) -> Result<(), BoxError>
            + MaybeSend<M::Threading>,
    {
        self.subscribe(
            SubscriptionSpec::listener(selector.selection()),
            fallible::<M, S, F>(listener),
        )
    }

    /// Listens to the next selected event that reaches this colleague.
    #[track_caller]
    pub fn once<S, F>(&self, selector: S, listener: F) -> Subscription<M::Threading>
    where
        S: Selector<M::Event>,
        F: for<'a> FnOnce(&M::Scope<'a>, S::Payload<'a>) + MaybeSend<M::Threading>,
    {
        self.subscribe(SubscriptionSpec::once(selector.selection()), single::<M, S, F>(listener))
    }

    /// A handle that does not keep the colleague from leaving, for its own listeners to reply with.
    pub fn downgrade(&self) -> WeakColleague<M> {
        WeakColleague(M::Threading::downgrade(&self.0))
    }

    /// Notes the subscription, to end it on leaving.
    fn subscribe(
        &self,
        spec: SubscriptionSpec,
        listener: CallbackOf<M>,
    ) -> Subscription<M::Threading> {
        let Membership { handle, member, keys } = &*self.0;
        let subscription =
            handle.subscribe(SubscriptionSpec { group: member.number, ..spec }, listener);
        let mut keys = keys.lock();
        // Forgets ended subscriptions before growing, so that a long stay takes bounded memory.
        if keys.len() == keys.capacity() {
            handle.root().keep_subscribed(&mut keys);
            let live = keys.len();
            keys.shrink_to(2 * live);
            keys.reserve(live);
        }
        keys.push(subscription.key());
        subscription
    }
}

impl<M: Port> Drop for Membership<M> {
    fn drop(&mut self) {
        Roster::with(self.handle.slots(), |roster| roster.remove(&self.member));
        self.handle.root().unsubscribe(self.keys.get_mut());
    }
}

impl<M: Port> Clone for Colleague<M> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

/// Clones are equal.
impl<M: Port> PartialEq for Colleague<M> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(&*self.0, &*other.0)
    }
}

impl<M: Port> Eq for Colleague<M> {}
impl<M: Port> UnwindSafe for Colleague<M> {}
impl<M: Port> RefUnwindSafe for Colleague<M> {}
impl<M: Port> UnwindSafe for WeakColleague<M> {}
impl<M: Port> RefUnwindSafe for WeakColleague<M> {}

impl<M: Port> Debug for Colleague<M> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Colleague").field(&self.name()).finish()
    }
}

/// A handle that does not keep its colleague from leaving. See [`Colleague::downgrade`].
pub struct WeakColleague<M: Port>(<M::Threading as Threading>::Weak<Membership<M>>);

impl<M: Port> WeakColleague<M> {
    /// The colleague, unless it has left.
    pub fn upgrade(&self) -> Option<Colleague<M>> {
        M::Threading::upgrade(&self.0).map(Colleague)
    }
}

impl<M: Port> Clone for WeakColleague<M> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

opaque_debug!([M: Port] WeakColleague<M>);

/// [`join`](crate::Mediator::join) was given a name that a colleague already has.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NameTaken(Box<str>);

impl NameTaken {
    /// The name.
    pub fn name(&self) -> &str {
        &self.0
    }
}

impl Display for NameTaken {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        write!(formatter, "a colleague named \"{}\" has already joined", self.0)
    }
}

impl Error for NameTaken {}
