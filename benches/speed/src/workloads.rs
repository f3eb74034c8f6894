//! Each workload's name, and how many callbacks one operation of it runs.

pub type Workload = (&'static str, u64);

pub const EMIT_1: Workload = ("emit to 1", 1);
pub const EMIT_10: Workload = ("emit to 10", 10);
/// A modifier, three middlewares and three listeners.
pub const PIPELINE: Workload = ("pipeline", 7);
pub const BIG_PIPELINE: Workload = ("pipeline beside 100,000 items", 7);
pub const WITH_META: Workload = ("pipeline under a `Meta`", 7);
pub const INSPECTED: Workload = ("pipeline with an idle inspector", 7);
pub const REQUEST: Workload = ("request", 1);
pub const ASK_SYNC: Workload = ("declared request", 1);
pub const ASK: Workload = ("declared async request", 1);
pub const ASYNC_REQUEST: Workload = ("async request", 1);
pub const WIDE_EMIT: Workload = ("emit to 1, 500 variants", 1);
pub const WILDCARD_EMIT: Workload = ("emit to 10 on `All`", 10);
pub const CROWDED_EMIT: Workload = ("emit to 1, 100,000 listeners elsewhere", 1);
pub const TWO_FIELDS: Workload = ("change one of 2 `String`s", 2);
pub const MANY_FIELDS: Workload = ("change one of 60 `String`s", 2);
pub const QUEUED: Workload = ("emit to 1 that queues another", 2);
pub const CONTENDED: Workload = ("four threads emit to 1", 1);
pub const READ: Workload = ("read", 1);
/// One new listener comes and the oldest goes. Nothing is sent.
pub const CHURN: [(Workload, usize); 3] = [
    (("subscribe and unsubscribe among 10", 0), 10),
    (("subscribe and unsubscribe among 10,000", 0), 10_000),
    (("subscribe and unsubscribe among 100,000", 0), 100_000),
];
pub const DIRECT_SEND: [(Workload, usize); 2] = [
    (("direct send among 10 colleagues", 1), 10),
    (("direct send among 10,000 colleagues", 1), 10_000),
];
pub const ONCE_AND_SEND: [(Workload, usize); 2] = [
    (("`once` and a direct send among 10", 2), 10),
    (("`once` and a direct send among 10,000", 2), 10_000),
];
pub const NESTED_EDIT: [(Workload, usize); 2] =
    [(("edit a list of 10", 1), 10), (("edit a list of 1,000,000", 1), 1_000_000)];

pub const BIG: usize = 100_000;
/// What the middlewares compare the pending total with. It is never reached.
pub const LIMIT: u64 = u64::MAX / 2;
