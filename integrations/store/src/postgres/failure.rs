//! What PostgreSQL's errors mean for a replica, and which of them no retry can mend.

use std::error::Error;
use std::fmt::{self, Display, Formatter};
use std::time::Duration;
use std::{io, iter};

use tokio_postgres::error::SqlState;

use crate::error::{Result, StoreError, StoreErrorKind};

/// Marks a fault that stays until somebody mends it.
#[derive(Debug)]
struct Lasting(StoreError);

/// A running replica waits for such a fault to be mended, so it is `Unavailable` but for [`at_start`].
pub(super) fn lasting(error: StoreError) -> StoreError {
    StoreErrorKind::Unavailable.saying(error.to_string()).with_source(Lasting(error))
}

/// Makes a lasting fault `Setup`, so that a loop that waits for the database at start-up ends.
pub(crate) fn at_start(error: StoreError) -> StoreError {
    let is_setup = error.is_passing() && is_lasting(&error);
    if is_setup { error.with_kind(StoreErrorKind::Setup) } else { error }
}

pub(super) fn is_lasting(error: &StoreError) -> bool {
    let denials = [
        SqlState::INSUFFICIENT_PRIVILEGE,
        SqlState::INVALID_SCHEMA_NAME,
        SqlState::READ_ONLY_SQL_TRANSACTION,
    ];
    causes(error).any(|cause| cause.is::<Lasting>())
        || code_of(error).is_some_and(|code| denials.contains(code))
}

pub(crate) fn is_lock_timeout(error: &StoreError) -> bool {
    code_of(error) == Some(&SqlState::LOCK_NOT_AVAILABLE)
}

pub(super) fn code_of(error: &StoreError) -> Option<&SqlState> {
    causes(error).find_map(|cause| cause.downcast_ref::<tokio_postgres::Error>())?.code()
}

pub(super) async fn within<T>(
    limit: Duration,
    request: impl Future<Output = Result<T, tokio_postgres::Error>>,
) -> Result<T> {
    let outcome = tokio::time::timeout(limit, request).await;
    outcome.map_err(|_| no_answer(limit))?.map_err(explain)
}

pub(super) fn no_answer(limit: Duration) -> StoreError {
    StoreErrorKind::Unavailable.saying(format!("PostgreSQL did not answer within {limit:?}"))
}

pub(super) fn explain(error: tokio_postgres::Error) -> StoreError {
    let message = match (error.as_db_error(), error.source()) {
        (Some(refusal), _) => format!("PostgreSQL: {}", refusal.message()),
        (None, Some(cause)) => format!("PostgreSQL: {error}: {cause}"),
        (None, None) => format!("PostgreSQL: {error}"),
    };
    let is_gone = error.code() == Some(&SqlState::UNDEFINED_TABLE);
    let kind = if is_gone { StoreErrorKind::Rewound } else { StoreErrorKind::Unavailable };
    kind.saying(message).with_source(error)
}

/// Explains a failure to connect or to log in.
pub(super) fn explain_login(error: tokio_postgres::Error) -> StoreError {
    let is_lasting = is_denial(&error);
    let is_tls = error.to_string().contains("TLS");
    match explain(error) {
        error if is_lasting && is_tls => {
            lasting(error.about("cannot meet `sslmode` and `sslrootcert`"))
        }
        error if is_lasting => lasting(error),
        error => error,
    }
}

fn is_denial(error: &tokio_postgres::Error) -> bool {
    if let Some(refusal) = error.as_db_error() {
        // PgBouncer gives all its errors one code.
        let of_pooler =
            ["authentication failed", "no such", "not allowed", "unsupported", "SSL required"];
        // A login, a database, a privilege, a setting or a feature.
        return ["28", "3D", "42", "22", "0A"]
            .iter()
            .any(|at| refusal.code().code().starts_with(at))
            || *refusal.code() == SqlState::CANT_CHANGE_RUNTIME_PARAM
            || of_pooler.iter().any(|words| refusal.message().contains(words));
    }
    // Neither tokio-postgres nor native-tls tells its kinds of error apart but by their text.
    let Some(cause) = error.source().map(ToString::to_string) else { return false };
    let is_network = causes(error).any(|cause| cause.is::<io::Error>()) || cause.contains("EOF");
    cause.contains(" alert ") || !(is_network || cause.contains("unexpected eof"))
}

fn causes<'a>(error: &'a (dyn Error + 'static)) -> impl Iterator<Item = &'a (dyn Error + 'static)> {
    iter::successors(Some(error), |&error| {
        let ours = error.downcast_ref().or(error.downcast_ref().map(|Lasting(ours)| ours));
        match ours {
            Some(ours) => StoreError::get_ref(ours).map(|cause| cause as _),
            None => error.source(),
        }
    })
}

impl Display for Lasting {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl Error for Lasting {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        self.0.source()
    }
}
