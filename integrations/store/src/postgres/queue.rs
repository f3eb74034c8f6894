//! The sends that wait for the driver.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::sync::Arc;

use mediator::SendError;
use mediator::hooks::Proposal;
use parking_lot::Mutex;
use tokio::sync::oneshot;
use tokio::time::{Instant, sleep_until};

use super::shared::Shared;
use crate::error::{StoreError, StoreErrorKind};
use crate::instance::{Instance, Phase};
use crate::storable::Replicable;

pub(super) type Outcome = Result<(), SendError>;

pub(super) struct Queue<M: Replicable> {
    shared: Arc<Shared>,
    instance: Arc<Instance>,
    waiting: Mutex<VecDeque<Waiting<M>>>,
}

struct Waiting<M: Replicable> {
    proposal: Proposal<M>,
    caller: Caller,
    deadline: Instant,
}

pub(super) struct Caller {
    event: &'static str,
    reply: oneshot::Sender<Outcome>,
}

impl Caller {
    pub(super) fn answer(self, outcome: Outcome) {
        _ = self.reply.send(outcome);
    }

    pub(super) fn fail(self, error: StoreError) {
        let error = error.in_send(self.event);
        self.answer(Err(error));
    }
}

impl<M: Replicable> Queue<M> {
    pub(super) fn new(shared: Arc<Shared>, instance: Arc<Instance>) -> Self {
        Self { shared, instance, waiting: Mutex::default() }
    }

    pub(super) fn submit(
        &self,
        proposal: Proposal<M>,
    ) -> impl Future<Output = Result<(), SendError>> + use<M> {
        let (event, (reply, replied)) = (proposal.name(), oneshot::channel());
        let (caller, limit) = (Caller { event, reply }, self.shared.options.max_waiting);
        let mut waiting = self.waiting.lock();
        // Asked under the lock, so that a driver which stops either finds this send or is seen to.
        if let Phase::Ended(error) = self.instance.phase() {
            caller.fail(error);
        } else if waiting.len() >= limit {
            let problem = format!("{limit} sends wait on this replica, which is its `max_waiting`");
            caller.fail(StoreErrorKind::Overloaded.saying(problem));
        } else {
            let deadline = Instant::now() + self.shared.options.timeout;
            waiting.push_back(Waiting { proposal, caller, deadline });
            self.shared.alarm.bell.notify_one();
        }
        async move {
            let problem = "the replica's task ended during the commit, so its outcome is unknown";
            let unknown = |_| Err(StoreErrorKind::OutcomeUnknown.saying(problem).in_send(event));
            replied.await.unwrap_or_else(unknown)
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.waiting.lock().is_empty()
    }

    pub(super) fn len(&self) -> usize {
        self.waiting.lock().len()
    }

    /// The next `count` sends, without those whose callers have given up. Each waits until it is reached.
    pub(super) fn next(&self, count: usize) -> impl Iterator<Item = (Proposal<M>, Caller)> {
        let sends = std::iter::from_fn(|| self.waiting.lock().pop_front()).take(count);
        sends.filter(|send| !send.caller.reply.is_closed()).map(|send| (send.proposal, send.caller))
    }

    pub(super) fn fail_all(&self, error: &StoreError) {
        self.take(VecDeque::len).into_iter().for_each(|send| send.caller.fail(error.clone()));
    }

    /// Fails each send that has waited too long, whatever the driver is waiting for.
    pub(super) async fn expire(&self) -> Infallible {
        loop {
            let now = Instant::now();
            for send in self.take(|waiting| waiting.partition_point(|send| send.deadline <= now)) {
                send.caller.fail(
                    self.shared.timed_out("the send was not applied, as its turn did not come"),
                );
            }
            let next = self.waiting.lock().front().map(|send| send.deadline);
            sleep_until(next.unwrap_or(now + self.shared.options.timeout)).await;
        }
    }

    /// The events are dropped outside the lock, as that runs the user's code.
    fn take(&self, count: impl FnOnce(&VecDeque<Waiting<M>>) -> usize) -> Vec<Waiting<M>> {
        let mut waiting = self.waiting.lock();
        let count = count(&waiting);
        waiting.drain(..count).collect()
    }
}
