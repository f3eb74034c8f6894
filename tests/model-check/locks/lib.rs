//! parking_lot's locks, with its rules for who waits, on primitives that shuttle can schedule.

use std::time::{Duration, Instant};

use lock_api::GuardNoSend;
use shuttle::sync::{Condvar, Mutex as StateLock};

pub type Mutex<T> = lock_api::Mutex<RawRwLock, T>;
pub type MutexGuard<'a, T> = lock_api::MutexGuard<'a, RawRwLock, T>;
pub type RwLock<T> = lock_api::RwLock<RawRwLock, T>;
pub type RwLockReadGuard<'a, T> = lock_api::RwLockReadGuard<'a, RawRwLock, T>;
pub type RwLockWriteGuard<'a, T> = lock_api::RwLockWriteGuard<'a, RawRwLock, T>;
pub type RwLockUpgradableReadGuard<'a, T> = lock_api::RwLockUpgradableReadGuard<'a, RawRwLock, T>;

struct State {
    readers: usize,
    upgradable: bool,
    /// Set as soon as a writer starts to wait for the readers, which keeps new ones out.
    writer: bool,
}

pub struct RawRwLock {
    state: StateLock<State>,
    changed: Condvar,
}

impl RawRwLock {
    fn attempt(&self, allowed: fn(&State) -> bool, take: fn(&mut State)) -> bool {
        let mut state = self.state.lock().unwrap();
        allowed(&state).then(|| take(&mut state)).is_some()
    }

    fn wait(&self, allowed: fn(&State) -> bool, take: fn(&mut State)) {
        let waited = self.changed.wait_while(self.state.lock().unwrap(), |state| !allowed(state));
        take(&mut waited.unwrap());
    }

    fn update(&self, change: fn(&mut State)) {
        let mut state = self.state.lock().unwrap();
        change(&mut state);
        self.changed.notify_all();
    }
}

// SAFETY, for every impl: a writer goes on only once it has set `writer`, which no one else holds,
// and seen no readers; a reader enters only while there is no writer or that writer still waits.
unsafe impl lock_api::RawRwLock for RawRwLock {
    type GuardMarker = GuardNoSend;

    const INIT: Self = Self {
        state: StateLock::new(State { readers: 0, upgradable: false, writer: false }),
        changed: Condvar::new(),
    };

    fn lock_shared(&self) {
        self.wait(|state| !state.writer, |state| state.readers += 1);
    }

    fn try_lock_shared(&self) -> bool {
        self.attempt(|state| !state.writer, |state| state.readers += 1)
    }

    unsafe fn unlock_shared(&self) {
        self.update(|state| state.readers -= 1);
    }

    fn lock_exclusive(&self) {
        self.wait(|state| !state.writer && !state.upgradable, |state| state.writer = true);
        self.wait(|state| state.readers == 0, |_| {});
    }

    fn try_lock_exclusive(&self) -> bool {
        self.attempt(
            |state| !state.writer && !state.upgradable && state.readers == 0,
            |state| state.writer = true,
        )
    }

    unsafe fn unlock_exclusive(&self) {
        self.update(|state| state.writer = false);
    }
}

unsafe impl lock_api::RawMutex for RawRwLock {
    type GuardMarker = GuardNoSend;

    const INIT: Self = <Self as lock_api::RawRwLock>::INIT;

    fn lock(&self) {
        self.wait(|state| !state.writer, |state| state.writer = true);
    }

    fn try_lock(&self) -> bool {
        lock_api::RawRwLock::try_lock_exclusive(self)
    }

    unsafe fn unlock(&self) {
        self.update(|state| state.writer = false);
    }
}

unsafe impl lock_api::RawRwLockRecursive for RawRwLock {
    fn lock_shared_recursive(&self) {
        self.wait(|state| !state.writer || state.readers > 0, |state| state.readers += 1);
    }

    fn try_lock_shared_recursive(&self) -> bool {
        self.attempt(|state| !state.writer || state.readers > 0, |state| state.readers += 1)
    }
}

unsafe impl lock_api::RawRwLockUpgrade for RawRwLock {
    fn lock_upgradable(&self) {
        self.wait(|state| !state.writer && !state.upgradable, |state| state.upgradable = true);
    }

    fn try_lock_upgradable(&self) -> bool {
        self.attempt(|state| !state.writer && !state.upgradable, |state| state.upgradable = true)
    }

    unsafe fn unlock_upgradable(&self) {
        self.update(|state| state.upgradable = false);
    }

    unsafe fn upgrade(&self) {
        self.update(|state| (state.upgradable, state.writer) = (false, true));
        self.wait(|state| state.readers == 0, |_| {});
    }

    unsafe fn try_upgrade(&self) -> bool {
        self.attempt(
            |state| state.readers == 0,
            |state| (state.upgradable, state.writer) = (false, true),
        )
    }
}

unsafe impl lock_api::RawRwLockDowngrade for RawRwLock {
    unsafe fn downgrade(&self) {
        self.update(|state| (state.writer, state.readers) = (false, 1));
    }
}

unsafe impl lock_api::RawRwLockUpgradeDowngrade for RawRwLock {
    unsafe fn downgrade_upgradable(&self) {
        self.update(|state| (state.upgradable, state.readers) = (false, state.readers + 1));
    }

    unsafe fn downgrade_to_upgradable(&self) {
        self.update(|state| (state.writer, state.upgradable) = (false, true));
    }
}

/// A timeout may come at any moment, so the scheduler decides whether it comes first.
unsafe impl lock_api::RawRwLockTimed for RawRwLock {
    type Duration = Duration;
    type Instant = Instant;

    fn try_lock_shared_for(&self, _: Duration) -> bool {
        lock_api::RawRwLock::try_lock_shared(self)
    }

    fn try_lock_shared_until(&self, _: Instant) -> bool {
        lock_api::RawRwLock::try_lock_shared(self)
    }

    fn try_lock_exclusive_for(&self, _: Duration) -> bool {
        lock_api::RawRwLock::try_lock_exclusive(self)
    }

    fn try_lock_exclusive_until(&self, _: Instant) -> bool {
        lock_api::RawRwLock::try_lock_exclusive(self)
    }
}
