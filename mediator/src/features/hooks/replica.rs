//! Sends whose order is decided elsewhere.

use std::cell::RefCell;
use std::mem;

use super::recorder::Stored;
use super::{Recorder, failure};
use crate::core::{ActiveSend, Builder, Definition, Mediator, OpenTransaction, PartialOf};
use crate::core::{
    Replacement, SendOptions, Surroundings, TransactionFn, Turn, WeakMediator, Wiring,
};
use crate::features::asynchronous::{Carry, MaybeSendFuture, Work};
use crate::model::error::{ErrorKind, SendError, Stage};
use crate::threading::{Closure, Handler, MaybeSync, catch};

/// One async send, `send_all_async` or `transaction_async` that has passed its checks and is yet
/// to run.
pub struct Proposal<M: Definition> {
    work: Work<M::Threading>,
    options: SendOptions,
    surroundings: Surroundings,
}

impl<M: Definition> Proposal<M> {
    /// The name of its first event. That of a transaction is empty.
    pub fn name(&self) -> &'static str {
        match &self.work {
            Work::Sends(envelopes) => envelopes.first().map_or("", |envelope| envelope.name),
            Work::Transaction(_) => "",
        }
    }

    /// Runs its sends on trial.
    fn run(
        self,
        mediator: &Mediator<M>,
        open: &mut OpenTransaction<'_, '_, M>,
    ) -> Result<(), SendError> {
        let (name, Self { work, options, mut surroundings }) = (self.name(), self);
        let run = || match work {
            Work::Sends(envelopes) => envelopes
                .into_iter()
                .try_for_each(|envelope| open.send_envelope(envelope.open::<M>(), Some(&options))),
            Work::Transaction(work) => {
                let mut work = Closure::<TransactionFn<M>, M::Threading>::restore(work);
                let commits: bool = work.call((&mediator.root(), open));
                commits.then_some(()).ok_or_else(|| SendError::cancelled("rolled back"))
            }
        };
        (surroundings.enter(|| catch(run)))
            .unwrap_or_else(|panic| Err(SendError::from_panic(&*panic).at(name, Stage::Modifier)))
    }
}

opaque_debug!([M: Definition] Proposal<M>);

/// The events of one commit, each with its final changes; or a whole new context.
///
/// If a rehearsed one is dropped and never applied, inspectors see its sends as rolled back.
pub struct Decision<M: Definition> {
    sends: Vec<(ActiveSend<M::Event>, PartialOf<M>)>,
    context: Option<Box<M::Context>>,
    /// The mediator that rehearsed it, unless it comes from elsewhere.
    rehearsed_by: Option<WeakMediator<M>>,
}

impl<M: Definition> Decision<M> {
    /// A decision with no events.
    #[must_use]
    pub fn new() -> Self {
        Self { sends: Vec::new(), context: None, rehearsed_by: None }
    }

    /// A decision to [`load`](Mediator::load) this context, for a replica that has missed events.
    /// No recorder is asked, and each stream yields a `Lagged`.
    #[must_use]
    pub fn load(context: M::Context) -> Self {
        Self { sends: Vec::new(), context: Some(Box::new(context)), rehearsed_by: None }
    }

    /// Adds an event, whose changes apply to what the last one's left. Its callbacks will run with
    /// the [`Meta`](crate::Meta) that is current now.
    pub fn push(&mut self, event: M::Event, changes: PartialOf<M>) {
        let surroundings = Some(Box::new(Surroundings::capture(&[], false)));
        self.sends.push((ActiveSend { surroundings, ..ActiveSend::new(event, None) }, changes));
    }

    /// Has only watchers and inspectors hear of the events that were pushed so far. That suits
    /// events whose listeners have run elsewhere, and must not act twice.
    #[must_use]
    pub fn without_listeners(mut self) -> Self {
        for (send, _) in &mut self.sends {
            send.options.get_or_insert_default().skips_listeners = true;
        }
        self
    }
}

impl<M: Definition> Default for Decision<M> {
    fn default() -> Self {
        Self::new()
    }
}

impl<M: Definition> Drop for Decision<M> {
    fn drop(&mut self) {
        let mut seen = self.sends.drain(..).filter(|(send, _)| send.identity.is_some()).peekable();
        if let Some(mediator) = seen.peek().and_then(|_| self.rehearsed_by.as_ref()?.upgrade()) {
            seen.for_each(|(send, _)| drop(catch(|| mediator.abort(send, None))));
        }
    }
}

opaque_debug!([M: Definition] Decision<M>);

impl<M: Definition> Builder<M> {
    /// Hands each async send to `carry`, whose result is the sender's. It is to [`rehearse`] the
    /// proposal, get the decision agreed on, and [`apply`] it.
    ///
    /// A plain send then fails with [`ErrorKind::NeedsAsync`]. A send to a single colleague is
    /// refused, and so is a [`load`](Mediator::load).
    ///
    /// # Panics
    /// The builder [has a recorder](Self::has_recorder).
    #[track_caller]
    pub fn take_over<F, Fut>(self, carry: F) -> Self
    where
        F: Fn(Proposal<M>) -> Fut + MaybeSync<M::Threading>,
        Fut: MaybeSendFuture<M::Threading, Output = Result<(), SendError>>,
    {
        self.refuse_second_recorder();
        self.slots().get_or_default::<Stored>();
        self.set_carrier(Handler::<Carry<M::Threading>, M::Threading>::new(
            carry,
            |carry, (root, work, options)| match work {
                Work::Sends(mut envelopes) if options.to.is_some() => {
                    let text = "every replica hears every event, so it cannot go to one colleague; broadcast it";
                    let error = SendError::stated(ErrorKind::Failed, text);
                    let envelope = envelopes.swap_remove(0);
                    let error: SendError = error.at(envelope.name, Stage::Send);
                    Err(root.refuse(envelope, error))
                }
                work => {
                    let surroundings: Surroundings = root.origin(false).surroundings;
                    Ok(carry(Proposal { work, options, surroundings }).into_mode_future())
                }
            },
        ))
    }
}

/// Runs the proposals' modifiers and middlewares, each on the state that the last one left, and
/// then takes all of it back. No other thread sees any of it, and no listener runs.
///
/// They start from the state after `earlier`: decisions that are agreed on, and that the caller
/// will [`apply`] first. Nobody is told of those here.
///
/// `recorder` is shown each proposal, and told to commit or abort it. A panic fails its proposal alone.
/// Each is taken once the last has run, so the caller can end a batch that has grown long.
///
/// # Errors
/// One of `earlier` is a load, or has an impossible edit. From a callback it fails with
/// [`ErrorKind::Busy`]; elsewhere it waits for the turn.
pub fn rehearse<M: Definition>(
    mediator: &Mediator<M>,
    earlier: &mut [Decision<M>],
    proposals: impl IntoIterator<Item = Proposal<M>>,
    recorder: &mut dyn Recorder<M>,
) -> Result<Vec<Result<Decision<M>, SendError>>, SendError> {
    if earlier.iter().any(|decision| decision.context.is_some()) {
        return Err(failure("", Stage::Commit, "nothing can be rehearsed on top of a load".into()));
    }
    let recorder = RefCell::new(recorder);
    let record = |event: &M::Event, changes: &PartialOf<M>| {
        recorder.borrow_mut().record(event, changes).map_err(SendError::failed)
    };
    let mut earlier: Vec<_> = earlier.iter_mut().flat_map(|it| &mut it.sends).collect();
    let mut result = None;
    let rehearse = |open: &mut OpenTransaction<'_, '_, M>| {
        open.catch_panics();
        let mut written: usize = 0;
        let caught_up = earlier.iter_mut().try_for_each(|(send, changes)| {
            open.write_aside(&send.event, changes).map(|()| written += 1)
        });
        let rehearsed = catch(|| caught_up.map(|()| decide(mediator, open, proposals, &recorder)));
        open.discard_from(0);
        for (send, inverse) in earlier[..written].iter_mut().rev() {
            _ = open.write_aside(&send.event, inverse);
        }
        result = Some(rehearsed.unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        // Nothing is left to deliver. Unlike a rollback, this drops nothing that is queued.
        open.deliver();
        Ok(())
    };
    let opened = catch(|| mediator.open_transaction(Some(&record), rehearse));
    own_result(result, opened)
}

fn decide<M: Definition>(
    mediator: &Mediator<M>,
    open: &mut OpenTransaction<'_, '_, M>,
    proposals: impl IntoIterator<Item = Proposal<M>>,
    recorder: &RefCell<&mut dyn Recorder<M>>,
) -> Vec<Result<Decision<M>, SendError>> {
    let mut starts: Vec<Result<usize, SendError>> = Vec::new();
    for proposal in proposals {
        let (name, start) = (proposal.name(), open.len());
        let outcome = proposal.run(mediator, open).and_then(|()| {
            recorder.borrow_mut().commit().map_err(|error| failure(name, Stage::Commit, error))
        });
        if outcome.is_err() {
            recorder.borrow_mut().abort();
            open.discard_from(start);
        }
        starts.push(outcome.map(|()| start));
    }
    let mut take_back = |start: usize| Decision {
        sends: open.take_back(start).into_iter().map(|it| (it.send, it.changes)).collect(),
        context: None,
        rehearsed_by: Some(mediator.downgrade()),
    };
    let mut decisions: Vec<_> = starts.into_iter().rev().map(|it| it.map(&mut take_back)).collect();
    decisions.reverse();
    decisions
}

/// Writes a decision and delivers its events, as one transaction with no modifier, middleware or
/// recorder. A callback's panic becomes an error for the hook.
///
/// # Errors
/// An edit is impossible, or it was called from a callback. None of the events is written then.
pub fn apply<M: Definition>(
    mediator: &Mediator<M>,
    mut decision: Decision<M>,
) -> Result<(), SendError> {
    if let Some(context) = decision.context.take() {
        let mut result = None;
        let load = |turn: &mut Turn<'_, M>| {
            result = Some(turn.load(&mut Replacement(Some(*context)), true));
            Ok(())
        };
        let opened = catch(|| mediator.with_turn(load));
        own_result(result, opened)?;
    }
    let (is_remote, mut result) = (decision.rehearsed_by.is_none(), None);
    let write = |open: &mut OpenTransaction<'_, '_, M>| {
        open.catch_panics();
        let mut sends = mem::take(&mut decision.sends).into_iter();
        let written = sends.try_for_each(|(send, changes)| open.apply(send, changes, is_remote));
        decision.sends.extend(sends);
        if result.insert(written).is_ok() {
            open.deliver();
        }
        Ok(())
    };
    let opened = catch(|| mediator.open_transaction(None, write));
    own_result(result, opened)
}

/// The caller is a store's task, which must outlive a panic in the `on_error` hook. The process's
/// panic hook has told of it.
fn own_result<R>(
    result: Option<Result<R, SendError>>,
    opened: std::thread::Result<Result<(), SendError>>,
) -> Result<R, SendError> {
    result.unwrap_or_else(|| match opened {
        Ok(opened) => Err(opened.err().unwrap_or_else(SendError::lost_panic)),
        Err(panic) => Err(SendError::from_panic(&*panic).at("", Stage::Commit)),
    })
}
