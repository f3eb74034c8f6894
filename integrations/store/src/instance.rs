//! One open context in this process: what its sends, outboxes, feeds and snapshots share.

use std::collections::HashMap;
use std::future::poll_fn;
use std::mem;
use std::panic::{self, AssertUnwindSafe};
use std::pin::pin;
use std::sync::{Arc, Weak};
use std::task::Poll;
use std::thread;
use std::time::Duration;

use futures_timer::Delay;
use futures_util::future::{Either, select};
use parking_lot::Mutex;
use tokio::sync::{oneshot, watch};

use crate::backend::Backend;
use crate::error::{Result, StoreError, StoreErrorKind};
use crate::once::Keys;
use crate::options::Options;
use crate::outbox::Slot;
use crate::saved::Label;
use crate::service::LastPage;
use crate::snapshots::Snapshots;
use crate::storable::Reporter;

pub(crate) struct Instance {
    pub(crate) backend: Arc<dyn Backend>,
    pub(crate) options: Arc<Options>,
    pub(crate) label: Label,
    pub(crate) progress: watch::Sender<Progress>,
    pub(crate) snapshots: Snapshots,
    pub(crate) keys: Arc<Keys>,
    pub(crate) last_page: LastPage,
    /// Each worker that holds an outbox, or is about to, has a receiver.
    pub(crate) holders: watch::Sender<()>,
    slots: Mutex<HashMap<String, Weak<Slot>>>,
    reporter: Mutex<Option<Reporter>>,
    /// What another thread had to report about a `local` mediator.
    unreported: Mutex<Option<StoreError>>,
}

/// All that a worker or a feed waits for.
#[derive(Clone, Default)]
pub(crate) struct Progress {
    /// The position of the last entry that the context has had.
    pub(crate) position: i64,
    /// Counts the changes to outboxes that their workers did not make.
    pub(crate) wakes: u64,
    pub(crate) phase: Phase,
}

#[derive(Clone, Default)]
pub(crate) enum Phase {
    #[default]
    Open,
    /// No handler starts, and those that run may finish.
    Closing,
    /// The kind is `Closed` unless something went wrong, or the context was moved.
    Ended(StoreError),
}

impl Phase {
    pub(crate) fn is_open(&self) -> bool {
        matches!(self, Self::Open)
    }

    pub(crate) fn has_ended(&self) -> bool {
        matches!(self, Self::Ended(_))
    }

    /// Fails once no new work may start.
    pub(crate) fn check_open(&self) -> Result<()> {
        match self {
            Self::Open => Ok(()),
            Self::Closing => Err(closed()),
            Self::Ended(error) => Err(error.clone()),
        }
    }
}

impl Instance {
    pub(crate) fn new(
        backend: Arc<dyn Backend>,
        options: Arc<Options>,
        label: Label,
        snapshots: Snapshots,
    ) -> Arc<Self> {
        Arc::new(Self {
            backend,
            options,
            label,
            progress: watch::Sender::default(),
            snapshots,
            keys: Arc::default(),
            last_page: LastPage::default(),
            holders: watch::Sender::new(()),
            slots: Mutex::default(),
            reporter: Mutex::default(),
            unreported: Mutex::default(),
        })
    }

    pub(crate) fn version(&self) -> i64 {
        self.options.migrations.version()
    }

    pub(crate) fn position(&self) -> i64 {
        self.progress.borrow().position
    }

    pub(crate) fn phase(&self) -> Phase {
        self.progress.borrow().phase.clone()
    }

    pub(crate) fn advance(&self, position: i64) {
        self.progress.send_modify(|progress| progress.position = position);
    }

    /// The first reason stands.
    pub(crate) fn end(&self, reason: StoreError) {
        self.progress.send_modify(|progress| {
            if !progress.phase.has_ended() {
                progress.phase = Phase::Ended(reason);
            }
        });
    }

    /// A replica that stopped for another reason can still ask the database.
    pub(crate) fn check_not_closed(&self) -> Result<()> {
        match self.phase() {
            Phase::Ended(error) if error.kind() == StoreErrorKind::Closed => Err(error),
            _ => Ok(()),
        }
    }

    pub(crate) async fn wait_for(&self, is_reached: impl Fn(&Progress) -> bool) {
        _ = self.progress.subscribe().wait_for(is_reached).await;
    }

    pub(crate) async fn wake_workers(&self) {
        self.progress.send_modify(|progress| progress.wakes += 1);
        if let Some(cluster) = self.backend.cluster() {
            cluster.wake_workers().await;
        }
    }

    pub(crate) async fn sync(&self) -> Result<()> {
        self.check_not_closed()?;
        let Some(cluster) = self.backend.cluster() else { return Ok(()) };
        cluster.sync().await
    }

    pub(crate) fn slot(&self, outbox: &str) -> Arc<Slot> {
        let mut slots = self.slots.lock();
        slots.retain(|_, slot| slot.strong_count() > 0);
        let slot = slots.get(outbox).and_then(Weak::upgrade).unwrap_or_default();
        slots.insert(outbox.to_owned(), Arc::downgrade(&slot));
        slot
    }

    pub(crate) fn set_reporter(&self, reporter: Option<Reporter>) {
        *self.reporter.lock() = reporter;
    }

    /// Gives a failure that is no send's to `on_error`.
    pub(crate) fn report(&self, error: StoreError) {
        let reporter = self.reporter.lock().clone();
        if let Some(Err(error)) = reporter.map(|report| report(error)) {
            *self.unreported.lock() = Some(error);
        }
    }

    /// For the mediator's own thread.
    #[cfg(feature = "sqlite")]
    pub(crate) fn report_unreported(&self) {
        let error = self.unreported.lock().take();
        error.into_iter().for_each(|error| self.report(error));
    }

    pub(crate) async fn close(&self, grace: Duration) {
        self.progress.send_modify(|progress| {
            if progress.phase.is_open() {
                progress.phase = Phase::Closing;
            }
        });
        within(grace, self.holders.closed()).await;
        let is_busy =
            |slot: &Weak<Slot>| slot.upgrade().is_some_and(|it| it.running_for().is_some());
        if self.slots.lock().values().any(is_busy) {
            let problem = format!(
                "an outbox was still at work {grace:?} after `close`; its events will be handed over again"
            );
            self.report(StoreErrorKind::Handler.saying(problem));
        }
        self.end(closed());
        if let Some(cluster) = self.backend.cluster() {
            // The leases are being given back. After this time they have run out anyway.
            within(cluster.lease(), self.holders.closed()).await;
        }
        self.backend.close().await;
    }
}

pub(crate) fn closed() -> StoreError {
    StoreErrorKind::Closed.saying("the store is closed")
}

/// `None` if the time runs out first.
pub(crate) async fn within<T>(limit: Duration, future: impl Future<Output = T>) -> Option<T> {
    // An `Instant` cannot hold `Duration::MAX`.
    const LONGEST: Duration = Duration::from_secs(30 * 365 * 24 * 3600);
    // The timer is not made for a future that is ready.
    let timer = async { Delay::new(limit.min(LONGEST)).await };
    match select(pin!(future), pin!(timer)).await {
        Either::Left((value, _)) => Some(value),
        Either::Right(_) => None,
    }
}

/// Starts long work on a thread of its own, which finishes it even if the future is dropped.
pub(crate) fn on_thread<T, F>(work: F) -> impl Future<Output = Result<T>>
where
    T: Send + 'static,
    F: FnOnce() -> Result<T> + Send + 'static,
{
    let (done, outcome) = oneshot::channel();
    let run = move || _ = done.send(panic::catch_unwind(AssertUnwindSafe(work)));
    let started = thread::Builder::new().name("mediator-store".into()).spawn(run);
    async move {
        started.map_err(|it| StoreErrorKind::Unavailable.caused_by("cannot start a thread", it))?;
        let outcome = outcome.await.expect("the thread catches a panic");
        outcome.unwrap_or_else(|panic| panic::resume_unwind(panic))
    }
}

pub(crate) fn panic_text(panic: &(dyn std::any::Any + Send)) -> &str {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("(no message)")
}

pub(crate) async fn yield_now() {
    let mut has_yielded = false;
    poll_fn(|cx| {
        if mem::replace(&mut has_yielded, true) {
            return Poll::Ready(());
        }
        cx.waker().wake_by_ref();
        Poll::Pending
    })
    .await;
}
