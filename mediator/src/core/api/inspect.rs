//! Looking on at every send.

use std::fmt::{self, Debug, Formatter};

use super::subscription::Subscription;
use crate::core::engine::turn::Timing;
use crate::core::extension::callback::{Callback, InspectorFn, SubscriptionSpec, Via};
use crate::core::extension::observation::{Identity, Moment, Observation, Outcome, SendId};
use crate::core::extension::port::{CallbackOf, ChangesOf, Port, View, Wiring};
use crate::core::types::{Builder, Definition, PartialOf};
use crate::model::error::SendError;
use crate::threading::{Closure, MaybeSend};

on_every_handle!(
    /// Shows `inspector` each [`Phase`] of every send that starts from now on, and every
    /// [`load`](Self::load). It cannot refuse, and [`clear`](Self::clear) leaves it.
    ///
    /// It runs with the send's [`Meta`](crate::Meta), on whichever thread runs the send. On a
    /// replica, it joins a send that was waiting for the database at [`Phase::Writing`].
    ///
    /// ```
    /// use mediator::{Outcome, Phase, prelude::*};
    ///
    /// #[mediator_events]
    /// enum DoorEvent {
    ///     Opened,
    /// }
    ///
    /// let door = DoorMediator::new(());
    /// door.inspect(|send, phase| {
    ///     if let Phase::Ended(Outcome::Written) = phase {
    ///         println!("{} {}, because of {:?}", send.id(), send.name(), send.cause());
    ///     }
    /// });
    /// ```
    #[track_caller]
    pub fn inspect<F>(&self, inspector: F) -> Subscription<own!(Mode)>
    where
        F: FnMut(&SendInfo<'_, own!(Port)>, Phase<'_, own!(Partial)>) + MaybeSend<own!(Mode)>,
    {
        self.subscribe(SubscriptionSpec::unselective(), inspecting::<own!(Port), F>(inspector))
    }

    /// Runs `read` on the context and adds an [inspector](Self::inspect), with no send in between.
    /// The inspector is lent what `read` returned, such as a copy that it keeps up to date.
    ///
    /// # Errors
    /// [`ErrorKind::Busy`](crate::ErrorKind::Busy) wherever a send would be queued, as in a callback.
    #[track_caller]
    pub fn inspect_from<S, F>(
        &self,
        read: impl FnOnce(&own!(Context)) -> S,
        inspector: F,
    ) -> Result<Subscription<own!(Mode)>, SendError>
    where
        F: FnMut(&mut S, &SendInfo<'_, own!(Port)>, Phase<'_, own!(Partial)>),
        (S, F): MaybeSend<own!(Mode)>,
    {
        let spec = SubscriptionSpec::unselective();
        self.read_in_turn(|context, timing| {
            if timing != Timing::BetweenSends {
                return Err(SendError::busy());
            }
            let closure = Closure::<InspectorFn<Via<own!(Port)>>, _>::new(
                (read(context), inspector),
                |(state, inspector), (scope, changes, observation)| {
                    let (send, phase) = describe(Self::view(scope), changes, observation);
                    inspector(state, &send, phase);
                },
            );
            Ok(self.subscribe(spec, Callback::Inspector(closure)))
        })
    }
);

impl<M: Definition> Builder<M> {
    /// Adds an inspector, which sees every send. See [`Mediator::inspect`](crate::Mediator::inspect).
    #[track_caller]
    pub fn inspect<F>(self, inspector: F) -> Self
    where
        F: FnMut(&SendInfo<'_, M>, Phase<'_, PartialOf<M>>) + MaybeSend<M::Threading>,
    {
        self.subscribe(SubscriptionSpec::unselective(), inspecting::<M, F>(inspector))
    }
}

fn inspecting<H: Port, F>(inspector: F) -> CallbackOf<H>
where
    F: FnMut(&SendInfo<'_, H>, Phase<'_, ChangesOf<H>>) + MaybeSend<H::Threading>,
{
    Callback::Inspector(Closure::<InspectorFn<Via<H>>, _>::new(
        inspector,
        |inspector, (scope, changes, observation)| {
            let (send, phase) = describe(H::Target::view(scope), changes, observation);
            inspector(&send, phase);
        },
    ))
}

#[inline]
pub(crate) fn describe<'a, H: Port>(
    View { context, event, name, .. }: View<'a, H::Definition>,
    changes: Option<&'a mut ChangesOf<H>>,
    &Observation { identity, moment }: &Observation<'a>,
) -> (SendInfo<'a, H>, Phase<'a, ChangesOf<H>>) {
    let (phase, failure) = match (moment, changes) {
        (Moment::Writing, Some(changes)) => (Phase::Writing(&*changes), None),
        (Moment::Written(_), Some(inverse)) => (Phase::Written(&*inverse), None),
        (Moment::Ended { outcome, failure }, _) => (Phase::Ended(outcome), failure),
        _ => (Phase::Started, None),
    };
    (SendInfo { context, event, name, identity, failure }, phase)
}

/// Where a send is. Its changes are a `P`, such as `CartPartial`.
///
/// A send that is not written goes to `Ended` from `Started` or `Writing`. In a transaction, all
/// the sends are `Writing` before the first is `Written`, and all are `Written` before the first
/// has `Ended`.
#[derive(Debug)]
pub enum Phase<'a, P> {
    /// Its modifiers have yet to run.
    Started,
    /// These are its final changes, which may be empty. A store or a transaction can still fail it.
    Writing(&'a P),
    /// It is committed for good, and no listener has run yet. These changes would undo it.
    Written(&'a P),
    /// It is over. This comes exactly once.
    Ended(Outcome<'a>),
}

impl<P> Clone for Phase<'_, P> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<P> Copy for Phase<'_, P> {}

/// A send, as an [inspector](crate::Mediator::inspect) sees it.
pub struct SendInfo<'a, M: Port> {
    context: &'a M::Context,
    event: Option<&'a M::Event>,
    name: &'static str,
    identity: &'a Identity,
    failure: Option<&'a SendError>,
}

impl<'a, M: Port> SendInfo<'a, M> {
    /// Its id.
    pub fn id(&self) -> SendId {
        self.identity.id
    }

    /// The id of the send whose callback or async listener made this one, on any mediator. A send
    /// that no inspector saw has no id, and is passed over.
    pub fn cause(&self) -> Option<SendId> {
        self.identity.cause
    }

    /// Its event. It is `None` for a load, and in a namespace for an event from outside it.
    pub fn event(&self) -> Option<&'a M::Event> {
        self.event
    }

    /// The event's name in the whole app, or `""` for a load.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The context as it is now. From [`Phase::Written`] on, it has the whole commit.
    pub fn context(&self) -> &'a M::Context {
        self.context
    }

    /// From [`Phase::Written`] on: the id of the first send of its commit.
    pub fn commit(&self) -> SendId {
        self.identity.commit
    }

    /// From [`Phase::Written`] on: whether it is the last send of its commit.
    pub fn ends_commit(&self) -> bool {
        self.identity.ends_commit
    }

    /// Whether it was decided elsewhere, as by another replica.
    pub fn is_remote(&self) -> bool {
        self.identity.is_remote
    }

    /// In [`Phase::Ended`]: the first failure of its wrappers, listeners and watchers.
    pub fn listener_error(&self) -> Option<&'a SendError> {
        self.failure
    }
}

impl<M: Port> Debug for SendInfo<'_, M> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("SendInfo"))
            .field("id", &self.id())
            .field("cause", &self.cause())
            .field("name", &self.name)
            .finish_non_exhaustive()
    }
}
