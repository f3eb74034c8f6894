//! What the topics share.

use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::channel;
use std::sync::{Arc, Barrier, Mutex};
use std::thread;
use std::time::Duration;

/// Compiles its items twice, as the modules `shared` and `local`. Inside, `Mode` is the threading
/// mode, and `in_mode! { #[mediator_events(…)] enum … }` declares an enum in that mode.
macro_rules! in_both_modes {
    ($($items:tt)*) => {
        in_one_mode!($ shared Shared [] $($items)*);
        in_one_mode!($ local Local [#[mediator_events(local)]] $($items)*);
    };
}

macro_rules! in_one_mode {
    ($d:tt $name:ident $mode:ident [$($option:tt)*] $($items:tt)*) => {
        mod $name {
            use super::*;

            #[allow(dead_code, reason = "not every topic names the mode")]
            type Mode = mediator::$mode;

            macro_rules! in_mode {
                ($d($d item:tt)*) => { $($option)* $d($d item)* };
            }

            $($items)*
        }
    };
}

/// A closure that appends the value of its body to a [`Log`].
macro_rules! logs {
    ($log:ident, || $entry:expr) => {
        logs!($log, | | $entry)
    };
    ($log:ident, |$($argument:pat_param),*| $entry:expr) => {{
        let log = $log.clone();
        move |$($argument),*| log.push($entry)
    }};
}

/// A list that callbacks append to. Clones share it.
pub struct Log<T>(Arc<Mutex<Vec<T>>>);

impl<T> Log<T> {
    pub fn new() -> Self {
        Self(Arc::default())
    }

    pub fn push(&self, entry: T) {
        self.0.lock().unwrap().push(entry);
    }

    /// The entries since the last call.
    pub fn take(&self) -> Vec<T> {
        std::mem::take(&mut self.0.lock().unwrap())
    }
}

impl Log<mediator::SendError> {
    /// An `on_error` hook that appends here.
    pub fn hook(&self) -> impl FnMut(mediator::SendError) + Send + use<> {
        let log = self.clone();
        move |error| log.push(error)
    }

    /// The one failure that a send, which must be `Ok`, has left for the hook.
    #[track_caller]
    pub fn after(&self, sent: Result<mediator::Sent, mediator::SendError>) -> mediator::SendError {
        sent.unwrap();
        self.only()
    }

    /// The one failure since the last call.
    #[track_caller]
    pub fn only(&self) -> mediator::SendError {
        let [error] = self.take().try_into().expect("exactly one failure");
        error
    }
}

impl<T> Clone for Log<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl Write for Log<u8> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        bytes.iter().for_each(|&byte| self.push(byte));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Runs its closure when dropped.
pub struct OnDrop<F: FnMut()>(pub F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}

/// Panics without the panic hook's output.
pub fn explode(message: &'static str) -> ! {
    resume_unwind(Box::new(message))
}

/// The message of the panic that `run` must raise.
pub fn panic_of<R>(run: impl FnOnce() -> R) -> &'static str {
    match catch_unwind(AssertUnwindSafe(run)) {
        Ok(_) => panic!("expected a panic"),
        Err(panic) => *panic.downcast().unwrap_or_else(|other| resume_unwind(other)),
    }
}

/// Runs `work` on that many threads, and fails where a deadlock would hang.
pub fn race(threads: usize, work: impl Fn(usize) + Send + Sync + 'static) {
    let (shared, (done, finished)) = (Arc::new((work, Barrier::new(threads))), channel());
    for number in 0..threads {
        let (shared, done) = (shared.clone(), done.clone());
        thread::spawn(move || {
            shared.1.wait();
            shared.0(number);
            done.send(()).unwrap();
        });
    }
    drop(done);
    for _ in 0..threads {
        finished.recv_timeout(Duration::from_secs(120)).expect("a thread hung or panicked");
    }
}
