//! An outbox's future: it waits for the outbox, works while it holds it, and reports what goes wrong.

use std::pin::pin;
use std::sync::Arc;

use futures_util::future::{Either, select};
use mediator::{BoxError, Meta, Selector, WeakMediator};

use super::handlers::{Handlers, supervise};
use super::lease::{Lease, Post};
use super::shift::{Shift, ShiftEnd, Unsaved};
use super::{Delivery, Due, Selection, check_name};
use crate::error::{Result, StoreError, StoreErrorKind, shown};
use crate::instance::{Instance, within};
use crate::storable::Storable;
use crate::tables::holds::Claim;
use crate::tables::outboxes::{Cursor, Registration};

/// Makes the outbox at once, so that it has the very next send.
pub(crate) fn run<M, S, F, Fut>(
    instance: &Arc<Instance>,
    mediator: &M,
    name: &str,
    selector: S,
    delivery: Delivery<M::Event>,
    handler: F,
) -> impl Future<Output = Result<()>> + use<M, S, F, Fut>
where
    M: Storable,
    S: Selector<M::Event>,
    F: FnMut(Due<M::Event>) -> Fut,
    Fut: Future<Output = Result<(), BoxError>>,
{
    let (instance, outbox) = (Arc::clone(instance), name.to_owned());
    let selection = Selection::of(&selector);
    let registered = (check_name(name).and(delivery.check()).and(instance.phase().check_open()))
        .map(|()| {
            instance.backend.register(Registration {
                outbox: outbox.clone(),
                position: instance.position() + 1,
                version: instance.version(),
                selection: selection.clone(),
            })
        });
    let reports = Reports { mediator: mediator.downgrade(), outbox: outbox.clone() };
    async move {
        let origin = async { registered?.await }.await.map_err(|error| reports.last(error))?;
        let slot = instance.slot(&outbox);
        let post = Post { instance, outbox, origin, selection, slot };
        let mut worker = Worker { post, delivery, handler, reports, unsaved: None };
        // Boxed, or a caller's own future could pass the compiler's recursion limit.
        match Box::pin(worker.serve()).await {
            Err(error) if !error.is_deliberate() => Err(worker.reports.last(error)),
            _ => Ok(()),
        }
    }
}

struct Worker<M: Storable, F> {
    post: Post,
    delivery: Delivery<M::Event>,
    handler: F,
    reports: Reports<M>,
    /// It outlasts a lease, so a database that is down does not make the handler repeat.
    unsaved: Option<Unsaved>,
}

impl<M, F, Fut> Worker<M, F>
where
    M: Storable,
    F: FnMut(Due<M::Event>) -> Fut,
    Fut: Future<Output = Result<(), BoxError>>,
{
    /// Returns `Ok` when the outbox is retired.
    async fn serve(&mut self) -> Result<()> {
        let (instance, slot) = (Arc::clone(&self.post.instance), Arc::clone(&self.post.slot));
        let is_closing = pin!(instance.wait_for(|progress| !progress.phase.is_open()));
        let _turn = match select(pin!(slot.turn.lock()), is_closing).await {
            Either::Left((turn, _)) => turn,
            Either::Right(_) => return instance.phase().check_open(),
        };
        let mut is_lost = false;
        loop {
            let wakes = instance.progress.borrow().wakes;
            let claim = self.post.claim().await;
            // That an outbox was retired or closed is no failure.
            if std::mem::take(&mut is_lost)
                && claim
                    .as_ref()
                    .map_or_else(StoreError::is_passing, |claim| !matches!(claim, Claim::Gone))
            {
                let problem = "this worker lost the outbox, and dropped its running handlers; \
                               their events will be handed over again";
                self.reports.tell("", StoreErrorKind::Delayed.saying(problem));
            }
            match claim {
                Ok(Claim::Held((lease, cursor))) => {
                    is_lost = self.work(lease, cursor).await? == ShiftEnd::Lost;
                    continue;
                }
                Ok(Claim::Taken) => {}
                Ok(Claim::Gone) => return Ok(()),
                Err(error) => self.reports.tell_if_passing(error)?,
            }
            let is_woken = instance.wait_for(|now| now.wakes != wakes || !now.phase.is_open());
            within(self.post.tick(), is_woken).await;
        }
    }

    async fn work(&mut self, mut lease: Lease, cursor: Cursor) -> Result<ShiftEnd> {
        let Self { post, delivery, handler, reports, unsaved } = self;
        let timeout = delivery.timeout;
        let start = |due: Due<M::Event>, meta: Meta| {
            let (id, scope) = (due.id, meta.clone());
            let call = std::panic::AssertUnwindSafe(|| scope.scope(|| handler(due)));
            supervise(id, meta, timeout, std::panic::catch_unwind(call))
        };
        let unsaved = Unsaved::resume(unsaved, cursor);
        let handlers = Handlers::new(Arc::clone(&post.slot));
        let mut shift = Shift::new(post, &lease.hold, delivery, reports, unsaved, handlers, start);
        let has_ended = post.instance.wait_for(|progress| progress.phase.has_ended());
        // The shift is polled last, so no handler goes on once the outbox may be another's.
        match select(select(pin!(has_ended), pin!(lease.term.end())), Box::pin(shift.run())).await {
            Either::Left((Either::Left(_), _)) => Ok(ShiftEnd::Closed),
            Either::Left((Either::Right(_), _)) => Ok(ShiftEnd::Lost),
            Either::Right((end, _)) => end,
        }
    }
}

/// The way to the mediator's `on_error` hook.
pub(super) struct Reports<M: Storable> {
    mediator: WeakMediator<M>,
    outbox: String,
}

impl<M: Storable> Reports<M> {
    pub(super) fn tell(&self, event: &'static str, error: StoreError) {
        if let Some(mediator) = self.mediator.upgrade() {
            self.named(error).report(&mediator, event);
        }
    }

    /// Gives back an error that no retry can mend.
    pub(super) fn tell_if_passing(&self, error: StoreError) -> Result<()> {
        if !error.is_passing() && error.kind() != StoreErrorKind::OutcomeUnknown {
            return Err(error);
        }
        self.tell("", error.with_kind(StoreErrorKind::Delayed));
        Ok(())
    }

    /// The future is often spawned and forgotten, so its result alone is not enough.
    fn last(&self, error: StoreError) -> StoreError {
        self.tell("", error.clone());
        self.named(error)
    }

    fn named(&self, error: StoreError) -> StoreError {
        error.about(format_args!("outbox {}", shown(&self.outbox)))
    }
}
