//! The limits that stop an endless chain of sends.

use crate::model::error::Cause;

/// The bounds that the builder sets.
pub struct Limits {
    pub(crate) chain_depth: usize,
    pub(crate) chain_sends: usize,
    pub(crate) listeners: usize,
    #[cfg(feature = "serde")]
    pub(crate) json_bytes: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            chain_depth: 10_000,
            chain_sends: 1_000_000,
            listeners: usize::MAX,
            #[cfg(feature = "serde")]
            json_bytes: crate::features::json::DEFAULT_MAX_BYTES,
        }
    }
}

/// How many sends one chain has queued on one mediator, or which limit stopped it there.
#[derive(Clone, Copy, Default)]
pub struct Tally(usize);

const TOO_DEEP: usize = usize::MAX;
const TOO_MANY: usize = usize::MAX - 1;

/// A chain went past a limit.
pub struct Overflow {
    cause: fn(usize) -> Cause,
    limit: usize,
    /// Only the first refusal is reported, as a stopped chain can be refused a million times.
    pub(crate) first: bool,
}

impl Overflow {
    pub(crate) fn cause(&self) -> Cause {
        (self.cause)(self.limit)
    }
}

impl Tally {
    #[inline]
    pub(crate) fn admit(&mut self, depth: usize, limits: &Limits) -> Result<(), Overflow> {
        let before = self.0;
        let now = match before {
            TOO_DEEP | TOO_MANY => before,
            _ if depth > limits.chain_depth => TOO_DEEP,
            _ if before >= limits.chain_sends => TOO_MANY,
            _ => before + 1,
        };
        self.0 = now;
        let (cause, limit): (fn(usize) -> Cause, usize) = match now {
            TOO_DEEP => (Cause::ChainTooDeep, limits.chain_depth),
            TOO_MANY => (Cause::ChainTooLong, limits.chain_sends),
            _ => return Ok(()),
        };
        Err(Overflow { cause, limit, first: now != before })
    }
}
