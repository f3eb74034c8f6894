//! Sends whose order is decided elsewhere.

use super::recorder::Stored;
use super::{Recorder, failure};
use crate::core::{Builder, Definition, Mediator, Origin, Parcel, PartialOf, Tag};
use crate::features::asynchronous::{Carry, MaybeSendFuture};
use crate::model::error::{ErrorKind, SendError, Stage};
use crate::model::event::Event;
use crate::model::meta::Meta;
use crate::threading::{Handler, MaybeSync, attempt};

/// One async send, or one `send_all_async`, that has passed its checks and is yet to run.
pub struct Proposal<M: Definition> {
    parcels: Vec<Parcel<M::Threading>>,
    tag: Tag,
    origin: Origin<M::Threading>,
}

impl<M: Definition> Proposal<M> {
    /// The name of its first event.
    pub fn name(&self) -> &'static str {
        self.parcels.first().map_or("", |parcel| parcel.name)
    }
}

opaque_debug!([M: Definition] Proposal<M>);

/// The events of one send or transaction, each with its final changes.
pub struct Decision<M: Definition> {
    sends: Vec<(M::Event, PartialOf<M>, Meta)>,
    /// Those of its proposal, if that was made here.
    sender: Option<(Tag, Origin<M::Threading>)>,
}

impl<M: Definition> Decision<M> {
    /// A decision with no events.
    #[must_use]
    pub fn new() -> Self {
        Self { sends: Vec::new(), sender: None }
    }

    /// Adds an event, whose changes apply to what the last one's left. Its callbacks will run with
    /// the [`Meta`] that is current now.
    pub fn push(&mut self, event: M::Event, changes: PartialOf<M>) {
        self.sends.push((event, changes, Meta::current()));
    }
}

impl<M: Definition> Default for Decision<M> {
    fn default() -> Self {
        Self::new()
    }
}

opaque_debug!([M: Definition] Decision<M>);

impl<M: Definition> Builder<M> {
    /// Hands each async send to `carry`, whose result is the sender's. It is to [`rehearse`] the
    /// proposal, get the decision agreed on, and [`apply`] it.
    ///
    /// A plain send then fails with [`ErrorKind::NeedsAsync`], and one to a single colleague is refused.
    pub fn take_over<F, Fut>(self, carry: F) -> Self
    where
        F: Fn(Proposal<M>) -> Fut + MaybeSync<M::Threading>,
        Fut: MaybeSendFuture<M::Threading, Output = Result<(), SendError>>,
    {
        self.slots().get_or_default::<Stored>();
        let carrier = Handler::<Carry<M::Threading>, M::Threading>::new(
            carry,
            |carry, (root, parcels, tag)| {
                if let (Some(_), Some(parcel)) = (&tag.to, parcels.first()) {
                    let text = "every replica hears every event, so it cannot go to one colleague; broadcast it";
                    return Err(root.refused(
                        parcel,
                        SendError::stated(ErrorKind::Failed, text).at(parcel.name, Stage::Send),
                    ));
                }
                Ok(carry(Proposal { parcels, tag, origin: root.origin() }).into_mode_future())
            },
        );
        let text = "this mediator is a replica; use `send_async`, or an outbox for what follows from an event";
        self.set_carrier(carrier, text)
    }
}

/// Runs the proposals' modifiers and middlewares, each on the state that the last one left, and
/// then takes all of it back. No other thread sees any of it, and no listener runs.
///
/// `recorder` is shown each proposal, and told to commit or abort it. A panic fails its proposal alone.
/// Each is taken once the last has run, so the caller can end a batch that has grown long.
///
/// # Errors
/// [`ErrorKind::Busy`] from a callback. Elsewhere it waits for the turn.
pub fn rehearse<M>(
    mediator: &Mediator<M>,
    proposals: impl IntoIterator<Item = Proposal<M>>,
    recorder: &mut dyn Recorder<M>,
) -> Result<Vec<Result<Decision<M>, SendError>>, SendError>
where
    M: Definition,
{
    let mut decisions = Vec::new();
    mediator.draft(|draft| {
        draft.catch_panics();
        let mut starts = Vec::new();
        for proposal in proposals {
            let (name, start, mut outcome) = (proposal.name(), draft.len(), Ok(()));
            let Proposal { mut parcels, tag, mut origin } = proposal;
            origin.enter(|| {
                let mut witness = |event: &M::Event, changes: &PartialOf<M>| {
                    recorder
                        .record(event, changes)
                        .map_err(|error| failure(event.name(), Stage::Commit, error))
                };
                let run = |parcel: Parcel<_>| {
                    draft.send_letter(parcel.open::<M>(), Some(&tag), Some(&mut witness))
                };
                outcome = attempt(|| parcels.drain(..).try_for_each(run)).unwrap_or_else(|panic| {
                    Err(SendError::from_panic(&*panic).at(name, Stage::Cleanup))
                });
            });
            let outcome = outcome.and_then(|()| {
                recorder.commit().map_err(|error| failure(name, Stage::Commit, error))
            });
            if outcome.is_err() {
                recorder.abort();
                (start..draft.len()).for_each(|_| drop(draft.take_back(false)));
            }
            decisions.push(
                outcome.map(|()| Decision { sends: Vec::new(), sender: Some((tag, origin)) }),
            );
            starts.push(start);
        }
        for (decision, start) in decisions.iter_mut().zip(starts).rev() {
            if let Ok(Decision { sends, sender }) = decision {
                let meta =
                    sender.as_ref().map(|(_, origin)| origin.meta.clone()).unwrap_or_default();
                let taken = (start..draft.len()).filter_map(|_| draft.take_back(true));
                sends.extend(taken.map(|(event, changes)| (event, changes, meta.clone())));
                sends.reverse();
            }
        }
        // Nothing is left to deliver. Unlike a rollback, this keeps what the middlewares queued, so
        // that its refusal is reported.
        draft.deliver(0);
        Ok(())
    })?;
    Ok(decisions)
}

/// Writes a decision and delivers its events, as one transaction with no modifier, middleware or
/// recorder. A listener's panic becomes an error.
///
/// # Errors
/// An edit is impossible, or it was called from a callback; the decision is not kept then.
pub fn apply<M>(
    mediator: &Mediator<M>,
    Decision { mut sends, sender }: Decision<M>,
) -> Result<(), SendError>
where
    M: Definition,
{
    mediator.draft(|draft| {
        draft.catch_panics();
        let ((tag, origin), mut outcome) = (sender.unzip(), Ok(()));
        let mut meta = sends.first().map(|send| send.2.clone()).unwrap_or_default();
        let mut run = || {
            outcome = sends
                .drain(..)
                .try_for_each(|(event, changes, _)| draft.apply(event, changes, tag.as_ref()));
            if outcome.is_ok() {
                draft.deliver(0);
            }
        };
        match origin {
            Some(mut origin) => origin.enter(&mut run),
            None => meta.enter(run),
        }
        outcome.map_err(|error| error.written(false))
    })
}

/// Replaces the context, as [`replace_stored`](super::replace_stored) does. No callback is told.
///
/// # Errors
/// [`ErrorKind::Busy`] from a callback.
pub fn reset<M>(mediator: &Mediator<M>, mut context: M::Context) -> Result<(), SendError>
where
    M: Definition,
{
    mediator.draft(|draft| {
        draft.swap_context(&mut context);
        Ok(())
    })
}
