//! The connections that all the names of one database share.

use std::fmt::{self, Debug, Formatter};
use std::sync::Arc;
use std::time::Duration;

use deadpool::Runtime;
use deadpool::managed::{
    self, Metrics, PoolError, QueueMode, RecycleError, RecycleResult, Timeouts,
};
use tokio::runtime::Handle;
use tokio::task::JoinHandle;
use tokio::time::sleep;

use super::address::Address;
use super::listener::{Listener, Listening};
use super::session::{Dialer, Hear, Session};
use crate::error::{Result, StoreError, StoreErrorKind};

/// The listening connection comes on top.
const MAX_CONNECTIONS: usize = 16;

/// A connection that has not been asked for in this time is closed.
const MAX_IDLE: Duration = Duration::from_secs(30);

pub(super) type Sessions = managed::Pool<Manager>;
pub(super) type Borrowed = managed::Object<Manager>;

/// It closes when its last clone is dropped.
#[derive(Clone)]
pub(crate) struct Pool(Arc<Inner>);

struct Inner {
    sessions: Sessions,
    listener: Arc<Listener>,
    tasks: [JoinHandle<()>; 2],
}

impl Pool {
    /// Connects to nothing yet. A host has half of `timeout` to answer.
    pub(crate) fn new(address: &str, timeout: Duration) -> Result<Self> {
        let runtime = Handle::try_current()
            .map_err(|_| StoreErrorKind::Setup.saying("a replica needs a Tokio runtime"))?;
        let dialer = Dialer::new(Address::parse(address)?, timeout / 2);
        // The last one back is the first one out, so those that a burst opened fall idle.
        let sessions = (Sessions::builder(Manager { dialer }).max_size(MAX_CONNECTIONS))
            .queue_mode(QueueMode::Lifo)
            .runtime(Runtime::Tokio1)
            .build()
            .expect("it has a runtime");
        let listener = Arc::new(Listener::default());
        let tasks = [
            runtime.spawn(Arc::clone(&listener).run(sessions.clone(), timeout)),
            runtime.spawn(close_unused(sessions.clone())),
        ];
        Ok(Self(Arc::new(Inner { sessions, listener, tasks })))
    }

    /// Calls `hear` with the payload of each notification, and with `None` when some may have been
    /// missed. Behind a pooler none may ever come. `channel` must be a plain identifier.
    pub(crate) fn listen(
        &self,
        channel: &str,
        hear: impl Fn(Option<&str>) + Send + Sync + 'static,
    ) -> Listening {
        self.0.listener.add(channel, Arc::new(hear))
    }

    /// `wait` limits the time in the queue. Connecting has limits of its own.
    pub(super) async fn borrow(&self, wait: Duration) -> Result<Borrowed> {
        let timeouts = Timeouts { wait: Some(wait), ..Timeouts::new() };
        self.0.sessions.timeout_get(&timeouts).await.map_err(|error| match error {
            PoolError::Backend(error) => error,
            PoolError::Timeout(_) => StoreErrorKind::Unavailable.saying(format!(
                "none of the {MAX_CONNECTIONS} connections to PostgreSQL came free within {wait:?}"
            )),
            _ => StoreErrorKind::Unavailable.saying("the connections to PostgreSQL are closed"),
        })
    }
}

impl Inner {
    fn close(&self) {
        self.tasks.iter().for_each(JoinHandle::abort);
        self.sessions.close();
    }
}

impl Drop for Inner {
    fn drop(&mut self) {
        self.close();
    }
}

impl Debug for Pool {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Pool").finish_non_exhaustive()
    }
}

/// What silenced one connection has likely silenced these, and each would cost a timeout.
pub(super) fn close_idle(sessions: &Sessions) {
    sessions.retain(|_, _| false);
}

async fn close_unused(sessions: Sessions) {
    loop {
        sleep(MAX_IDLE).await;
        sessions.retain(|_, metrics| metrics.last_used() < MAX_IDLE);
    }
}

pub(super) struct Manager {
    pub(super) dialer: Dialer,
}

impl managed::Manager for Manager {
    type Type = Session;
    type Error = StoreError;

    async fn create(&self) -> Result<Session> {
        let deaf: Hear = Arc::new(drop);
        self.dialer.dial(&deaf).await
    }

    async fn recycle(&self, session: &mut Session, _: &Metrics) -> RecycleResult<StoreError> {
        if session.client.is_closed() { Err(RecycleError::message("closed")) } else { Ok(()) }
    }
}
