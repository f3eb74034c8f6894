//! Listeners' lives, errors, wrappers, namespaces and colleagues.

/// A closure that appends the value of its body to a [`Log`](crate::support::Log).
macro_rules! logs {
    ($log:ident, || $entry:expr) => {
        logs!($log, | | $entry)
    };
    ($log:ident, |$($argument:pat_param),*| $entry:expr) => {{
        let log = $log.clone();
        move |$($argument),*| log.push($entry)
    }};
}

mod around;
mod clearing;
mod colleagues;
mod errors;
mod leaks;
mod middleware;
mod namespaces;
mod once;
mod policies;
mod priorities;
mod races;
mod replay;
mod trace;
mod watch;
