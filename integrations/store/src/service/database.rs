//! A place for many contexts, chosen by an address.

use mediator::Builder;

use super::Durable;
#[cfg(feature = "sqlite")]
use super::folder::Folder;
use crate::error::{Result, StoreError, StoreErrorKind, shown};
use crate::options::Options;
use crate::outbox::check_name;
#[cfg(feature = "postgres")]
use crate::postgres::Server;
use crate::storable::Replicable;
use crate::tables::sql::Transaction;
#[cfg(feature = "sqlite")]
use crate::{Store, instance::on_thread, sqlite};

/// A folder of SQLite files, or a PostgreSQL database. It is cheap to clone.
///
/// On PostgreSQL all its contexts share at most 16 connections, and one more that listens.
#[derive(Clone, Debug)]
pub struct Database(Place);

#[derive(Clone, Debug)]
enum Place {
    #[cfg(feature = "sqlite")]
    Folder(Folder),
    #[cfg(feature = "postgres")]
    Server(Server),
}

impl Database {
    /// `address` is `sqlite:FOLDER`, or a PostgreSQL address. The folder is created if need be.
    /// PostgreSQL needs a Tokio runtime with I/O and time.
    ///
    /// # Errors
    /// The address cannot be used, its feature of this crate is off, or the server cannot be reached.
    pub async fn connect(address: &str) -> Result<Self> {
        let place = match address.strip_prefix("sqlite:") {
            #[cfg(feature = "sqlite")]
            Some(folder) => Folder::create(folder).map(Place::Folder),
            #[cfg(feature = "postgres")]
            None if address.contains("://") || address.contains('=') => {
                Box::pin(Server::connect(address)).await.map(Place::Server)
            }
            _ => Err(StoreErrorKind::Setup.saying(
                "an address is `sqlite:FOLDER`, which needs the feature `sqlite` of \
                 typed-mediator-store, or `postgres://…`, which needs the feature `postgres`",
            )),
        };
        place.map(Self).map_err(|error| error.about("cannot connect"))
    }

    /// Opens the context called `name`, and builds the mediator with its state. If there is no such
    /// context, it is created from the builder's. A name is any text of 1 to 200 bytes without a NUL.
    ///
    /// # Errors
    /// The database cannot be reached, or holds something under that name which does not fit. A file
    /// may also be in use. See [`StoreErrorKind`].
    pub async fn open<M: Replicable>(&self, name: &str, builder: Builder<M>) -> Result<Durable<M>> {
        self.open_with(name, builder, Options::new()).await
    }

    /// [`open`](Self::open) with migrations and other settings.
    ///
    /// # Errors
    /// As for `open`, or a migration failed.
    pub async fn open_with<M: Replicable>(
        &self,
        name: &str,
        builder: Builder<M>,
        options: Options,
    ) -> Result<Durable<M>> {
        let about = |error: StoreError| error.about(format_args!("cannot open {}", shown(name)));
        check_name(name).map_err(about)?;
        match &self.0 {
            #[cfg(feature = "sqlite")]
            Place::Folder(folder) => {
                let (path, kept) = (folder.file(name), crate::tables::trim::KEPT_ENTRIES);
                on_thread(move || Store::start(&path, builder, options, kept))
                    .await
                    .map(Durable::from)
            }
            #[cfg(feature = "postgres")]
            Place::Server(server) => {
                Box::pin(server.open(name, builder, options)).await.map_err(about)
            }
        }
    }

    /// Moves a context here under `name`, with its log, backlogs, timers and keys. Then
    /// [`open`](Self::open) it. The source can still be read, but it takes no sends and runs no
    /// outbox, on any replica and after any restart.
    ///
    /// # Errors
    /// The name exists, the source has been moved already, or a database failed. The source then
    /// works as before. After `OutcomeUnknown` or a crash it takes no sends; import it again.
    pub async fn import<M>(&self, name: &str, source: &Durable<M>) -> Result<()> {
        let imported = async {
            check_name(name)?;
            super::import::import(&source.instance, self.clone(), name).await
        };
        imported.await.map_err(|error| error.about(format_args!("cannot import {}", shown(name))))
    }

    /// A transaction on tables that lack `name`. It may block.
    pub(super) async fn begin_import(&self, name: &str) -> Result<Box<dyn Transaction>> {
        match &self.0 {
            #[cfg(feature = "sqlite")]
            Place::Folder(folder) => sqlite::begin_import(&folder.file(name)),
            #[cfg(feature = "postgres")]
            Place::Server(server) => server.begin_import(name).await,
        }
    }
}
