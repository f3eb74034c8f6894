//! Finding, creating, upgrading or migrating the stored context.

use super::backend::Remote;
use super::connection::{Link, at_start};
use super::shared::Shared;
use super::tables::Head;
use super::{Server, schema};
use crate::backend::Backend;
use crate::error::Result;
use crate::log::FORMAT;
use crate::opening::{self, Opened};
use crate::options::Options;
use crate::storable::Replicable;
use crate::tables::sql::{Transaction, sql};
use crate::tables::{copy, snapshots, trim};

/// Replaces `context` with the stored one, and returns the context's origin too.
pub(super) async fn join<M: Replicable>(
    shared: &Shared,
    context: &mut M::Context,
) -> Result<(Opened, i64)> {
    let (migrations, version) = (&shared.options.migrations, shared.options.migrations.version());
    // A server that is away is given up on as soon as a send would be.
    shared.brief().query(sql!("SELECT 1")).await?;
    schema::prepare(&shared.lengthy).await?;
    if shared.brief().query(Head::query(false)).await?.is_empty() {
        let transaction = shared.lengthy.begin().await?;
        opening::create::<M>(transaction.session(), context, version).await?;
        transaction.execute("COMMIT".into()).await?;
    }
    let head = Head::read(shared.brief().query(Head::query(false)).await?)?;
    let opened = if head.format < FORMAT || head.version < version {
        let transaction = shared.lengthy.begin().await?;
        let session = transaction.session();
        let lock_snapshot = sql!("SELECT 1 FROM mediator_snapshots WHERE name = $1 FOR UPDATE");
        let [locked, _] = session.run([Head::query(true), lock_snapshot]).await?;
        // Another replica may have been first.
        if Head::read(locked)?.format < FORMAT {
            schema::upgrade(session).await?;
        }
        let saved = snapshots::load(session, i64::MAX).await?;
        let opened = opening::open::<M>(session, saved, context, migrations).await?;
        transaction.execute("COMMIT".into()).await.map(|()| opened)?
    } else {
        let saved = snapshots::load(shared.reader(), i64::MAX).await?;
        if saved.snapshot.version < version {
            return Err(super::tables::rewound("its version has gone down"));
        }
        opening::open::<M>(shared.reader(), saved, context, migrations).await?
    };
    if let Some(count) = shared.options.kept_entries {
        trim::keep_entries(shared.lengthy(), count).await?;
    }
    Ok((opened, head.origin))
}

impl Server {
    pub(crate) async fn begin_import(&self, name: &str) -> Result<Box<dyn Transaction>> {
        let link = Link::new(&self.pool, Options::new().timeout);
        let remote = Remote::new(name, &self.runtime, &link, link.lengthy.clone());
        schema::prepare(&remote).await.map_err(at_start)?;
        let transaction = remote.begin().await?;
        match transaction.session().query(Head::query(false)).await?.is_empty() {
            true => Ok(transaction),
            false => Err(copy::exists()),
        }
    }
}
