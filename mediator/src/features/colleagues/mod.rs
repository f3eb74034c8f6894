//! Named participants that send to each other.

mod roster;

use std::error::Error;
use std::fmt::{self, Debug, Display, Formatter};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

pub(crate) use roster::{Address, Member, Roster};

use crate::core::definition::{Definition, LockOf, PartialOf, PtrOf, WeakOf};
use crate::core::handle::Mediator;
use crate::core::listen;
use crate::core::scope::Scope;
use crate::core::subscription::Subscription;
use crate::core::{Envelope, Key, Pending, Terms};
use crate::model::error::{BoxError, Cause, SendError, Stage};
use crate::model::event::Event;
use crate::model::flow::Sent;
use crate::model::selector::{Selection, Selector};
use crate::threading::{Lock, MaybeSend, Threading};

impl<M: Definition> Mediator<M> {
    /// Joins as a named participant, who can be sent to by that name.
    ///
    /// # Errors
    /// Another colleague has the name.
    pub fn join(&self, name: impl AsRef<str>) -> Result<Colleague<M>, NameTaken> {
        let name = name.as_ref();
        let member = self.core.roster.lock().add(name).ok_or_else(|| NameTaken(name.into()))?;
        let membership = Membership { mediator: self.share(), member, keys: Lock::new(Vec::new()) };
        Ok(Colleague(M::Threading::pointer(membership)))
    }

    /// The names of the colleagues, in joining order.
    pub fn colleagues(&self) -> Vec<String> {
        self.core.roster.lock().names()
    }
}

/// A named participant. See [`Mediator::join`].
///
/// Its sends take the same path as any other, and the mediator's own listeners hear them first.
/// Dropping the last clone leaves, which frees the name and removes its listeners.
///
/// ```
/// # use mediator::prelude::*;
/// #[mediator_events]
/// enum ChatEvent {
///     Said(String),
/// }
///
/// let room = ChatMediator::new(());
/// let (ann, bo) = (room.join("ann")?, room.join("bo")?);
/// bo.on(chat_event::Said, |cx, _| assert_eq!(cx.sender(), Some("ann")));
/// ann.send_to("bo", ChatEvent::Said("hello".into()))?;
/// # Ok::<(), BoxError>(())
/// ```
#[must_use = "a colleague leaves as soon as it is dropped"]
pub struct Colleague<M: Definition>(PtrOf<M, Membership<M>>);

struct Membership<M: Definition> {
    mediator: Mediator<M>,
    member: Arc<Member>,
    keys: LockOf<M, Vec<Key>>,
}

impl<M: Definition> Colleague<M> {
    /// The name that it joined with.
    pub fn name(&self) -> &str {
        &self.0.member.name
    }

    /// The mediator that it joined.
    pub fn mediator(&self) -> M {
        self.0.mediator.mediator()
    }

    /// Listens to the selected events that reach this colleague: those sent to it, the others'
    /// broadcasts, and the mediator's plain sends.
    #[track_caller]
    pub fn on<S, F>(&self, selector: S, listener: F) -> Subscription<M::Threading>
    where
        S: Selector<M::Event>,
        F: for<'a> FnMut(&Scope<'a, M>, S::Payload<'a>) + MaybeSend<M::Threading>,
    {
        let terms = self.terms(selector.selection()).with_replay();
        self.keep(self.0.mediator.subscribe(terms, listen::plain::<M, S, F>(listener)))
    }

    /// Like [`on`](Self::on), for a listener that can fail. See [`Mediator::try_on`].
    #[track_caller]
    pub fn try_on<S, F>(&self, selector: S, listener: F) -> Subscription<M::Threading>
    where
        S: Selector<M::Event>,
        F: for<'a> FnMut(&Scope<'a, M>, S::Payload<'a>) -> Result<(), BoxError>
            + MaybeSend<M::Threading>,
    {
        let terms = self.terms(selector.selection()).with_replay();
        self.keep(self.0.mediator.subscribe(terms, listen::fallible::<M, S, F>(listener)))
    }

    /// Listens to the next selected event that reaches this colleague. See [`Mediator::once`].
    #[track_caller]
    pub fn once<S, F>(&self, selector: S, listener: F) -> Subscription<M::Threading>
    where
        S: Selector<M::Event>,
        F: for<'a> FnOnce(&Scope<'a, M>, S::Payload<'a>) + MaybeSend<M::Threading>,
    {
        let terms = self.terms(selector.selection());
        self.keep(self.0.mediator.subscribe_once(terms, listen::single::<M, S, F>(listener)))
    }

    /// Sends an event to one colleague.
    ///
    /// # Errors
    /// As for [`Mediator::send`], or nobody has that name; then nothing is written.
    pub fn send_to(&self, recipient: &str, event: M::Event) -> Result<Sent, SendError> {
        self.send(Some(recipient), event, None)
    }

    /// Sends an event with changes to one colleague. See [`Mediator::send_with`].
    ///
    /// # Errors
    /// As for [`send_to`](Self::send_to).
    pub fn send_to_with<F>(
        &self,
        recipient: &str,
        event: M::Event,
        modifier: F,
    ) -> Result<Sent, SendError>
    where
        F: FnOnce(&M::Context) -> PartialOf<M> + MaybeSend<M::Threading>,
    {
        self.send(Some(recipient), event, Some(&mut Some(modifier)))
    }

    /// Sends an event to every other colleague, in joining order.
    ///
    /// # Errors
    /// As for [`Mediator::send`].
    pub fn broadcast(&self, event: M::Event) -> Result<Sent, SendError> {
        self.send(None, event, None)
    }

    /// Sends an event with changes to every other colleague. See [`Mediator::send_with`].
    ///
    /// # Errors
    /// As for [`Mediator::send`].
    pub fn broadcast_with<F>(&self, event: M::Event, modifier: F) -> Result<Sent, SendError>
    where
        F: FnOnce(&M::Context) -> PartialOf<M> + MaybeSend<M::Threading>,
    {
        self.send(None, event, Some(&mut Some(modifier)))
    }

    /// A handle that does not keep the colleague from leaving, for its own listeners to reply with.
    pub fn downgrade(&self) -> WeakColleague<M> {
        WeakColleague(M::Threading::downgrade(&self.0))
    }

    fn send(
        &self,
        recipient: Option<&str>,
        event: M::Event,
        modifier: Option<&mut dyn Pending<M>>,
    ) -> Result<Sent, SendError> {
        let Membership { mediator, member, .. } = &*self.0;
        let find = |name: &str| {
            let unknown = || {
                SendError::new(Cause::UnknownRecipient(name.into())).at(event.name(), Stage::Send)
            };
            mediator.core.roster.lock().find(name).ok_or_else(unknown)
        };
        let address =
            Address { sender: Arc::clone(member), recipient: recipient.map(find).transpose()? };
        mediator.submit_outlined(event, modifier, Some(Envelope::Colleague(address)))
    }

    #[track_caller]
    fn terms(&self, selection: Selection) -> Terms {
        Terms { owner: self.0.member.number, ..Terms::new(selection) }
    }

    /// Notes a subscription, to end it on leaving.
    fn keep(&self, subscription: Subscription<M::Threading>) -> Subscription<M::Threading> {
        let Membership { mediator, keys, .. } = &*self.0;
        let mut keys = keys.lock();
        // Forgets ended subscriptions before growing, so that a long stay takes bounded memory.
        if keys.len() == keys.capacity() {
            keys.retain(|&key| mediator.core.is_subscribed(key));
            let live = keys.len();
            keys.reserve(live);
        }
        keys.push(subscription.key);
        subscription
    }
}

impl<M: Definition> Drop for Membership<M> {
    fn drop(&mut self) {
        let core = &self.mediator.core;
        core.roster.lock().remove(&self.member);
        for &key in self.keys.get_mut().iter() {
            core.unregister(key);
        }
        self.mediator.catch_up(false);
    }
}

impl<M: Definition> Clone for Colleague<M> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

/// Clones are equal.
impl<M: Definition> PartialEq for Colleague<M> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(&*self.0, &*other.0)
    }
}

impl<M: Definition> Eq for Colleague<M> {}
impl<M: Definition> UnwindSafe for Colleague<M> {}
impl<M: Definition> RefUnwindSafe for Colleague<M> {}
impl<M: Definition> UnwindSafe for WeakColleague<M> {}
impl<M: Definition> RefUnwindSafe for WeakColleague<M> {}

impl<M: Definition> Debug for Colleague<M> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Colleague").field(&self.name()).finish()
    }
}

/// A handle that does not keep its colleague from leaving. See [`Colleague::downgrade`].
pub struct WeakColleague<M: Definition>(WeakOf<M, Membership<M>>);

impl<M: Definition> WeakColleague<M> {
    /// The colleague, unless it has left.
    pub fn upgrade(&self) -> Option<Colleague<M>> {
        M::Threading::upgrade(&self.0).map(Colleague)
    }
}

impl<M: Definition> Clone for WeakColleague<M> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<M: Definition> Debug for WeakColleague<M> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("WeakColleague").finish_non_exhaustive()
    }
}

/// [`Mediator::join`] was given a name that a colleague already has.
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
