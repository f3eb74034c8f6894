//! A context that is kept in a browser's IndexedDB, and that its tabs share.

mod driver;
mod dropped;
mod form;
mod idb;
mod opening;
mod queue;
mod tabs;

use std::fmt::{self, Debug, Formatter};
use std::sync::Arc;

use mediator::Builder;

use crate::error::{Result, StoreErrorKind};
use crate::options::Options;
use crate::storable::{Mode, Storable, check_builder};
use driver::Driver;
use queue::{Queue, Writer};
use tabs::Tabs;

/// Keeps a mediator's context across reloads, and in step with the page's other tabs.
///
/// A send applies at once, and is then appended to IndexedDB. [`saved`](Self::saved) confirms it.
/// One that cannot be stored is taken back, and the builder's `on_error` hook is told.
///
/// Watchers and inspectors hear of another tab's sends. Listeners run only in the tab that sent.
///
/// This is a handle that is cheap to clone. Saving goes on for as long as the mediator lives.
#[derive(Clone)]
pub struct BrowserStore<M> {
    mediator: M,
    queue: Arc<Queue>,
}

impl<M: Storable> BrowserStore<M> {
    /// Builds the mediator with the context that is stored under `name`. The first time, it stores
    /// the builder's.
    ///
    /// # Errors
    /// The browser forbids storage or has no room, or this release cannot read the data. What is
    /// stored stays as it was.
    pub async fn open(name: &str, builder: Builder<M>) -> Result<Self> {
        Self::open_with(name, builder, Options::new()).await
    }

    /// Like [`open`](Self::open), with migrations. Of the options, `migrate` and `snapshot_every`
    /// apply in a browser.
    ///
    /// # Errors
    /// As for `open`, or a migration failed.
    pub async fn open_with(name: &str, builder: Builder<M>, options: Options) -> Result<Self> {
        let started = Self::start(name, builder, options).await;
        started.map_err(|error| error.about(format_args!("cannot open the store {name:?}")))
    }

    async fn start(name: &str, mut builder: Builder<M>, options: Options) -> Result<Self> {
        check_builder(&builder)?;
        options.migrations.check_numbers()?;
        if !cfg!(target_family = "wasm") {
            return Err(StoreErrorKind::Setup.saying("this program does not run in a browser"));
        }
        let database = form::open(name).await?;
        // Before the data is read, so that no later write goes unheard.
        let tabs = Tabs::join(&database)?;
        let opened = opening::open::<M>(&database, builder.context_mut(), &options).await?;
        tabs.announce();

        let queue = Arc::new(Queue::new(opened.label, options.migrations.version(), tabs.waker()));
        let mediator: M = M::Threading::record(builder, Writer::new(Arc::clone(&queue))).build();
        let driver = Driver {
            name: name.to_owned(),
            mediator: mediator.downgrade(),
            queue: Arc::clone(&queue),
            database,
            tabs,
            options,
            end: opened.end,
            growth: opened.growth,
        };
        opened.warning.into_iter().for_each(|warning| driver.report(warning));
        wasm_bindgen_futures::spawn_local(driver.run());
        Ok(Self { mediator, queue })
    }

    /// The mediator.
    pub fn mediator(&self) -> &M {
        &self.mediator
    }

    /// Waits until this tab's last send is on disk, and with it each earlier one that is still
    /// unsaved. Call it straight after the send, with no `await` in between.
    ///
    /// # Errors
    /// That send was dropped, and will never be stored. [`dropped`](crate::StoreError::dropped)
    /// gives its event, and those that went with it.
    pub fn saved(&self) -> impl Future<Output = Result<()>> + Send + use<M> {
        self.queue.saved()
    }
}

impl<M> Debug for BrowserStore<M> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("BrowserStore").finish_non_exhaustive()
    }
}
