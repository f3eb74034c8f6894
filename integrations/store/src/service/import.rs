//! The steps of an import. At no moment do both databases take sends.

use std::sync::Arc;

use super::Database;
use crate::error::{Result, StoreErrorKind};
use crate::instance::{Instance, on_thread};
use crate::tables::Move;
use crate::tables::copy::{copy, set_moved};

/// It has a thread of its own, so that dropping the future cannot leave the source half moved.
pub(super) async fn import(source: &Arc<Instance>, target: Database, name: &str) -> Result<()> {
    let (source, name) = (Arc::clone(source), name.to_owned());
    on_thread(move || {
        pollster::block_on(async {
            let _turn = source.snapshots.turn.lock().await;
            source.await_registrations().await?;
            let outcome = run(&source, &target, &name).await;
            source.wake_workers().await;
            outcome
        })
    })
    .await
}

async fn run(source: &Instance, target: &Database, name: &str) -> Result<()> {
    let (session, transaction) = (source.backend.lengthy(), target.begin_import(name).await?);
    let before = set_moved(session, Move::Begun).await?;
    if before == Move::Done {
        return before.check();
    }
    let copied = async {
        copy(source.backend.reader(), transaction.session()).await?;
        transaction.commit().await
    };
    match copied.await {
        Ok(()) => {
            // The source stays shut even if this fails, and the copy is whole.
            if let Err(error) = set_moved(session, Move::Done).await {
                source.report(error.about("the import is done, but its source was not told"));
            }
            // A replica stops by itself, once it has the last entry.
            if let (None, Err(moved)) = (source.backend.cluster(), Move::Done.check()) {
                source.end(moved);
            }
            Ok(())
        }
        // An earlier import may have got as far as its commit.
        Err(error) if error.kind() == StoreErrorKind::OutcomeUnknown || before == Move::Begun => {
            Err(error)
        }
        Err(error) => set_moved(session, Move::None).await.and(Err(error)),
    }
}
