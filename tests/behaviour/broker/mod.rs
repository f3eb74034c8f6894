//! Listeners' lives, errors, wrappers, namespaces and colleagues.

mod around;
mod causes;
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
