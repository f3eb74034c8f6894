//! One process's context in a SQLite file.

mod backup;
mod custody;
mod failure;
mod file;
mod lock;
mod outboxes;
mod range;
mod tables;
mod writer;

use std::fmt::{self, Debug, Formatter};
use std::path::Path;
use std::sync::Arc;

use mediator::{BoxError, Builder, Selector};
use tokio::sync::watch;

use crate::error::{Result, StoreError, StoreErrorKind, is_address};
use crate::options::Options;
use crate::outbox::{Due, EventId, OutboxStatus, Worker};
use crate::storable::{Mode, Storable, check_builder};
use file::File;
use writer::Writer;

/// A mediator whose every send is in a SQLite file before it is delivered.
///
/// The file stays open, and sends stay durable, until this and every handle to the mediator are gone.
#[derive(Clone)]
pub struct Store<M> {
    mediator: M,
    file: Arc<File>,
    news: watch::Receiver<i64>,
}

impl<M: Storable> Store<M> {
    /// Opens the store at `path`, and builds the mediator with the stored context. If there is no
    /// such file, it is created with the builder's context.
    ///
    /// # Errors
    /// The file is in use, is no store of this app, is damaged or does not fit the context. It is
    /// left as it was. See [`StoreErrorKind`].
    pub fn open(path: impl AsRef<Path>, builder: Builder<M>) -> Result<Self> {
        Self::open_with(path, builder, Options::new())
    }

    /// [`open`](Self::open) with migrations and other settings.
    ///
    /// # Errors
    /// As for `open`, or a migration failed.
    pub fn open_with(
        path: impl AsRef<Path>,
        mut builder: Builder<M>,
        options: Options,
    ) -> Result<Self> {
        check_builder(&builder)?;
        options.migrations.check_numbers()?;
        let path = path.as_ref();
        // Other errors name the path, which would show the password.
        if is_address(&path.to_string_lossy()) {
            let problem =
                "a store takes a file's path, not a URL; for PostgreSQL, use `Replica::join`";
            return Err(StoreErrorKind::Setup.saying(problem));
        }
        let writer = Writer::open::<M>(path, builder.context_mut(), &options)
            .map_err(|error| error.about(format_args!("cannot open {}", path.display())))?;
        let (file, news) = (writer.file(), writer.news());
        Ok(Self { mediator: Mode::record(builder, writer).build(), file, news })
    }

    /// The mediator. Clone it for a handle of your own.
    pub fn mediator(&self) -> &M {
        &self.mediator
    }

    /// Why the last snapshot failed, if it did. Sends go on, but the log grows until one succeeds.
    pub fn snapshot_error(&self) -> Option<StoreError> {
        self.file.snapshot_error.lock().clone()
    }

    /// Hands each selected event to `handler`: in order, at least once, and across restarts. Spawn
    /// the future on any executor.
    ///
    /// A new outbox starts with the first send after this call. An event whose handler fails is
    /// tried again, and each failure goes to the mediator's `on_error` hook. The future ends when
    /// the outbox is retired or the store closes. A second one of the same name waits for the first.
    ///
    /// # Errors
    /// The outbox could not be created, or has come to an event that it cannot read.
    pub fn outbox<S, F, Fut>(
        &self,
        name: &str,
        selector: S,
        handler: F,
    ) -> impl Future<Output = Result<()>> + use<M, S, F, Fut>
    where
        S: Selector<M::Event>,
        F: FnMut(Due<M::Event>) -> Fut,
        Fut: Future<Output = Result<(), BoxError>>,
    {
        let worker = Worker::new(name, &self.mediator, &selector, handler, self.news.clone());
        let ledger = outboxes::FileLedger::register(&self.file, name);
        async move { worker.run(ledger?, outboxes::TIMING).await }
    }

    /// Every outbox in the file, running or not, by name.
    ///
    /// # Errors
    /// The file cannot be read.
    pub fn outboxes(&self) -> Result<Vec<OutboxStatus>> {
        self.file.with(|connection| outboxes::list(connection))
    }

    /// Moves an outbox past the event that it has failed at. Returns false, and does nothing, if
    /// that event is not `id`.
    ///
    /// # Errors
    /// The file cannot be written.
    pub fn skip_event(&self, outbox: &str, id: EventId) -> Result<bool> {
        self.file.with(|connection| outboxes::skip(connection, outbox, id))
    }

    /// Forgets an outbox and its waiting events, so that the log can be trimmed. Returns whether
    /// there was one.
    ///
    /// # Errors
    /// The file cannot be written.
    pub fn retire_outbox(&self, outbox: &str) -> Result<bool> {
        outboxes::retire(&self.file, outbox)
    }
}

impl<M> Debug for Store<M> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Store").finish_non_exhaustive()
    }
}
