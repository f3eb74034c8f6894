//! What SQLite's errors mean for a store.

use mediator::BoxError;
use rusqlite::Error::{SqlInputError, SqliteFailure};
use rusqlite::{ErrorCode, ffi};

use crate::error::{StoreError, StoreErrorKind};

pub(super) type Sql<T> = Result<T, Failure>;

/// Lets `?` take rusqlite's errors here, without their being part of this crate's API.
pub(super) struct Failure(StoreError);

impl From<StoreError> for Failure {
    fn from(error: StoreError) -> Self {
        Self(error)
    }
}

impl From<Failure> for StoreError {
    fn from(Failure(error): Failure) -> Self {
        error
    }
}

impl From<rusqlite::Error> for Failure {
    fn from(error: rusqlite::Error) -> Self {
        match (error.sqlite_error_code(), &error) {
            (Some(ErrorCode::NotADatabase), _) => not_sqlite(),
            (Some(ErrorCode::DatabaseCorrupt | ErrorCode::Unknown), _)
            | (_, SqlInputError { .. }) => damaged(error),
            (_, SqliteFailure(..)) => {
                Self(StoreErrorKind::Unavailable.caused_by("SQLite failed", error))
            }
            // A row is missing, or a column has the wrong type.
            _ => damaged(error),
        }
    }
}

/// A commit is in the write-ahead log once its last frame is written. If the sync or the log's index
/// fails after that, SQLite forgets it, but finds it at the next start unless another overwrote it.
pub(super) fn in_commit(Failure(error): Failure) -> StoreError {
    let cause = error.get_ref().and_then(|cause| cause.downcast_ref::<rusqlite::Error>());
    let may_be_written = cause.and_then(rusqlite::Error::sqlite_error).is_some_and(|cause| {
        let before =
            [ffi::SQLITE_IOERR_WRITE, ffi::SQLITE_IOERR_READ, ffi::SQLITE_IOERR_SHORT_READ];
        #[allow(clippy::useless_conversion, reason = "it is a `NonZero` in the newest rusqlite")]
        let code = i32::from(cause.extended_code);
        matches!(cause.code, ErrorCode::SystemIoFailure | ErrorCode::OutOfMemory)
            && !before.contains(&code)
    });
    match may_be_written {
        true => {
            StoreErrorKind::OutcomeUnknown.caused_by("the commit may or may not be stored", error)
        }
        false => error,
    }
}

pub(super) fn not_a_store(problem: &str) -> Failure {
    Failure(StoreErrorKind::NotAStore.saying(problem))
}

pub(super) fn not_sqlite() -> Failure {
    not_a_store("it is not a store, nor any SQLite database")
}

pub(super) fn damaged(cause: impl Into<BoxError>) -> Failure {
    Failure(StoreErrorKind::Damaged.caused_by("the store is damaged", cause))
}
