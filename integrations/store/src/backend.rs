//! What each database does in its own way.

use std::path::Path;
use std::time::Duration;

use futures_util::future::BoxFuture;

use crate::error::Result;
use crate::health::Health;
use crate::tables::outboxes::Registration;
use crate::tables::sql::Session;

/// One context's place in a database. Its futures run on any executor.
pub(crate) trait Backend: Send + Sync {
    /// For work of a bounded size.
    fn brief(&self) -> &dyn Session;

    /// For work that grows with the context or a backlog.
    fn lengthy(&self) -> &dyn Session;

    /// For reading. The statements of one call see one moment, and hold up no send.
    fn reader(&self) -> &dyn Session;

    /// Runs `registration` before any later send of this process, whether or not the future is polled.
    fn register(&self, registration: Registration) -> BoxFuture<'static, Result<i64>>;

    /// Removes what is left of deleted rows, if that is this program's to do. It blocks.
    fn purge(&self) -> Result<()>;

    /// Copies the context to a new file. It blocks.
    fn backup(&self, path: &Path) -> Result<()>;

    /// Finishes the sends that were accepted, and lets go of the database.
    fn close(&self) -> BoxFuture<'_, ()>;

    /// There is none if only this process can have the context open.
    fn cluster(&self) -> Option<&dyn Cluster>;
}

/// What it takes to share a context with other processes.
pub(crate) trait Cluster: Send + Sync {
    /// How long an outbox is a worker's without being renewed.
    fn lease(&self) -> Duration;

    /// How long it may take a healthy replica to notice an entry.
    fn poll_interval(&self) -> Duration;

    /// Runs a task that goes on while a worker's own thread is blocked.
    fn spawn(&self, task: BoxFuture<'static, ()>);

    /// Has the other processes' workers look at their outboxes.
    fn wake_workers(&self) -> BoxFuture<'_, ()>;

    /// Waits until this process has delivered all that is committed.
    fn sync(&self) -> BoxFuture<'_, Result<()>>;

    /// Whether some [`register`](Backend::register) has yet to run.
    fn is_registering(&self) -> bool;

    fn health(&self) -> Health;
}
