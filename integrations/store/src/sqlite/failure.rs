//! What SQLite's errors mean for a store.

use mediator::BoxError;
use rusqlite::Error::{SqlInputError, SqliteFailure};
use rusqlite::ErrorCode;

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

pub(super) fn not_a_store(problem: &str) -> Failure {
    Failure(StoreErrorKind::NotAStore.saying(problem))
}

pub(super) fn not_sqlite() -> Failure {
    not_a_store("it is not a store, nor any SQLite database")
}

pub(super) fn damaged(cause: impl Into<BoxError>) -> Failure {
    Failure(StoreErrorKind::Damaged.caused_by("the store is damaged", cause))
}
