//! One process's context in a SQLite file.

mod backend;
mod backup;
mod custody;
mod failure;
mod file;
mod lock;
mod open;
mod range;
mod tables;
mod writer;

use std::fmt::{self, Debug, Formatter};
use std::path::Path;
use std::sync::Arc;

use mediator::{BoxError, Builder, Selector};
use pollster::block_on;

use crate::error::{Result, StoreError, StoreErrorKind, is_address};
use crate::instance::Instance;
use crate::log::Growth;
use crate::options::Options;
use crate::outbox::{self, Delivery, Due, EventId, OutboxStatus};
use crate::service::Durable;
use crate::snapshots::Snapshots;
use crate::storable::{Mode, Storable, check_builder};
use crate::tables::trim::{KEPT_AGE, Retention};
use backend::FileBackend;
pub(crate) use open::begin_import;
use writer::Writer;

/// A snapshot is due only once the log has grown by this many bytes.
const LEAST_GROWTH: usize = 32 * 1024;

/// A mediator whose every send is in a SQLite file before it is delivered.
///
/// The file stays open, and sends stay durable, until this and every handle to the mediator are gone.
/// Unless the mediator is `local`, it converts into a [`Durable`], which has timers, `send_once` and
/// the rest.
#[derive(Clone)]
pub struct Store<M> {
    mediator: M,
    instance: Arc<Instance>,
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
        builder: Builder<M>,
        options: Options,
    ) -> Result<Self> {
        let path = path.as_ref();
        // Other errors name the path, which would show the password.
        if is_address(&path.to_string_lossy()) {
            let problem =
                "a store takes a file's path, not a URL; for PostgreSQL, use `Replica::join`";
            return Err(StoreErrorKind::Setup.saying(problem));
        }
        Self::start(path, builder, options, 0)
    }

    /// `default_entries` is how many the log keeps if no count has been set.
    pub(crate) fn start(
        path: &Path,
        mut builder: Builder<M>,
        options: Options,
        default_entries: i64,
    ) -> Result<Self> {
        check_builder(&builder)?;
        options.migrations.check_numbers()?;
        let (file, opened) = open::open::<M>(path, builder.context_mut(), &options)
            .map_err(|error| error.about(format_args!("cannot open {}", path.display())))?;
        let growth = Growth::new(opened.snapshot_bytes, LEAST_GROWTH, options.snapshot_bytes);
        let default_entries = options.kept_entries.unwrap_or(default_entries);
        let retention = Retention { default_entries, age: KEPT_AGE };
        let snapshots = Snapshots::new::<M>(growth, opened.snapshot_bytes, retention);
        let backend = Arc::new(FileBackend::new(&file, Arc::clone(&snapshots.turn)));
        let instance = Instance::new(backend, Arc::new(options), opened.label.clone(), snapshots);
        let writer = Writer::new(file, Arc::clone(&instance), opened.end);
        let mediator = M::Threading::record(builder, writer).build();
        block_on(opened.finish(&instance, &mediator));
        Ok(Self { mediator, instance })
    }

    /// The mediator. Clone it for a handle of your own.
    pub fn mediator(&self) -> &M {
        &self.mediator
    }

    /// Why the last snapshot failed, if it did. Sends go on, but the log grows until one succeeds.
    pub fn snapshot_error(&self) -> Option<StoreError> {
        self.instance.snapshots.error.lock().clone()
    }

    /// Hands each selected event to `handler`: in order, at least once, and across restarts. Spawn
    /// the future on any executor.
    ///
    /// A new outbox starts with the first send after this call. An event whose handler fails is
    /// tried again, and each failure goes to the mediator's `on_error` hook. The future ends when
    /// the outbox is retired or the store closes. A second one of the same name waits for the first.
    ///
    /// # Errors
    /// The outbox could not be created, has a stored selection that `selector` does not cover, or has
    /// come to an event that it cannot read.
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
        outbox::run(&self.instance, &self.mediator, name, selector, Delivery::new(), handler)
    }

    /// Every outbox in the file, running or not, by name.
    ///
    /// # Errors
    /// The file cannot be read.
    pub fn outboxes(&self) -> Result<Vec<OutboxStatus>> {
        block_on(self.instance.outboxes())
    }

    /// Moves an outbox past the event that it has failed at. Returns false, and does nothing, if
    /// that event is not `id`.
    ///
    /// # Errors
    /// The file cannot be written.
    pub fn skip_event(&self, outbox: &str, id: EventId) -> Result<bool> {
        block_on(self.instance.skip_event(outbox, id))
    }

    /// Forgets an outbox and its waiting events, so that the log can be trimmed. Returns whether
    /// there was one.
    ///
    /// # Errors
    /// The file cannot be written.
    pub fn retire_outbox(&self, outbox: &str) -> Result<bool> {
        block_on(self.instance.retire_outbox(outbox))
    }

    /// Takes a snapshot and drops the whole log before it, whatever the retention. Data that has
    /// left the context is then in none of the store's files. Only the events that outboxes wait
    /// for keep their payloads. It blocks, and sends wait while the file is rewritten.
    ///
    /// # Errors
    /// The snapshot failed, or the file cannot be written. Nothing is lost, and it may be called again.
    pub fn compact(&self) -> Result<()> {
        self.instance.compact()
    }
}

impl<M> From<Store<M>> for Durable<M> {
    fn from(Store { mediator, instance }: Store<M>) -> Self {
        Self { mediator, instance }
    }
}

impl<M> Debug for Store<M> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Store").finish_non_exhaustive()
    }
}
