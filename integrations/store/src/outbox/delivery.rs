//! How an outbox hands its events over.

use std::fmt::{self, Debug, Formatter};
use std::time::Duration;

use crate::error::{Result, StoreErrorKind};
use crate::service::digest;

const FIRST_RETRY: Duration = Duration::from_millis(50);
const LAST_RETRY: Duration = Duration::from_secs(60);

type Rule<E, T> = Box<dyn Fn(&E) -> T + Send + Sync>;

/// Settings for [`Durable::outbox_with`](crate::Durable::outbox_with).
#[must_use]
pub struct Delivery<E> {
    pub(super) limit: usize,
    key: Option<Rule<E, String>>,
    pub(super) delay: Option<Rule<E, Duration>>,
    pub(super) timeout: Option<Duration>,
    attempts: Option<u32>,
}

impl<E> Delivery<E> {
    /// One event at a time, in the order of the log, and each is tried until it succeeds.
    pub fn new() -> Self {
        Self { limit: 1, key: None, delay: None, timeout: None, attempts: None }
    }

    /// Runs up to `limit` handlers at once, and one for each key. The events of a key go in the
    /// order of their due times and then of the log. A key that fails holds up no other.
    ///
    /// The handlers share the outbox's task, so one that blocks its thread holds up them all.
    pub fn concurrent_by<K, F>(mut self, limit: usize, key: F) -> Self
    where
        K: ToString,
        F: Fn(&E) -> K + Send + Sync + 'static,
    {
        self.limit = limit;
        self.key = Some(Box::new(move |event| key(event).to_string()));
        self
    }

    /// Hands each event over once this long has passed since its commit. The timer is stored, and
    /// holds up no other event.
    pub fn after<F>(mut self, delay: F) -> Self
    where
        F: Fn(&E) -> Duration + Send + Sync + 'static,
    {
        self.delay = Some(Box::new(delay));
        self
    }

    /// Drops a handler's future once it has run for this long. That counts as a failed attempt.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = Some(timeout);
        self
    }

    /// Parks an event once this many attempts have failed, and goes on with its key.
    pub fn attempts(mut self, attempts: u32) -> Self {
        self.attempts = Some(attempts);
        self
    }

    pub(super) fn check(&self) -> Result<()> {
        let problem = match self {
            Self { limit: 0, .. } => "`concurrent_by` needs a limit of at least 1",
            Self { attempts: Some(0), .. } => "`attempts` must be at least 1",
            Self { timeout: Some(Duration::ZERO), .. } => "`timeout` must not be zero",
            _ => return Ok(()),
        };
        Err(StoreErrorKind::Setup.saying(problem))
    }

    /// Whether the log's own order is the order of delivery.
    pub(super) fn is_plain(&self) -> bool {
        self.key.is_none() && self.delay.is_none()
    }

    /// The digest fits any index, and keeps a customer's name out of one more table.
    pub(super) fn key_of(&self, event: &E) -> String {
        self.key.as_ref().map(|key| digest(&key(event))).unwrap_or_default()
    }

    /// How long to wait once this many attempts have failed, if there is to be another.
    pub(super) fn pause_after(&self, failed: i64) -> Option<Duration> {
        let pause = (FIRST_RETRY * (1 << (failed - 1).clamp(0, 16))).min(LAST_RETRY);
        self.attempts.is_none_or(|most| failed < i64::from(most)).then_some(pause)
    }
}

impl<E> Default for Delivery<E> {
    fn default() -> Self {
        Self::new()
    }
}

impl<E> Debug for Delivery<E> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("Delivery"))
            .field("limit", &self.limit)
            .field("timeout", &self.timeout)
            .field("attempts", &self.attempts)
            .finish_non_exhaustive()
    }
}
