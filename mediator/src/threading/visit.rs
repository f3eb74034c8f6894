//! What one thread is in the middle of, across all the mediators of one mode.

use std::cell::{Cell, RefCell};
use std::marker::PhantomData;
use std::mem::{self, ManuallyDrop};

use super::chain::Trail;
use super::{Stack, Threading, attempt, pass_on, unlikely};

/// The trail has a chain to end.
const HAS_CHAIN: usize = 1;
const OWES: usize = 2;
const PAYING: usize = 4;
/// This thread hides a context, so others may be waiting for it.
const HIDING: usize = 8;
const VISIT: usize = 16;

const TRACKED_READS: usize = 8;

/// It has no destructor, so it works in those of other thread-locals too. What it owns is gone
/// by the end of the outermost visit.
pub struct Presence<T: Threading> {
    /// The flags, and above them the number of open visits.
    word: Cell<usize>,
    /// With `PAYING`, how many visits were open when the innermost payment began.
    paying_at: Cell<usize>,
    reads: Cell<usize>,
    reading: [Cell<usize>; TRACKED_READS],
    stack: Stack,
    trail: RefCell<ManuallyDrop<Trail<T>>>,
    debts: RefCell<ManuallyDrop<Vec<Debt<T>>>>,
}

/// A mediator that has work from this thread, and that nobody else is sure to finish.
struct Debt<T: Threading> {
    id: usize,
    mediator: T::AnyPtr,
    /// Another thread's promise to do the work is not enough.
    must_wait: bool,
    /// Takes `must_wait`, and returns whether it got the turn.
    pay: fn(&T::AnyPtr, bool) -> bool,
}

impl<T: Threading> Presence<T> {
    pub(super) const fn new() -> Self {
        Self {
            word: Cell::new(0),
            paying_at: Cell::new(0),
            reads: Cell::new(0),
            reading: [const { Cell::new(0) }; TRACKED_READS],
            stack: Stack::new(),
            trail: RefCell::new(ManuallyDrop::new(Trail::new())),
            debts: RefCell::new(ManuallyDrop::new(Vec::new())),
        }
    }

    fn set(&self, flag: usize, on: bool) {
        self.word.set(if on { self.word.get() | flag } else { self.word.get() & !flag });
    }

    pub(super) fn set_hiding(&self, on: bool) {
        self.set(HIDING, on);
    }

    #[inline]
    pub(super) fn trail<R>(&self, access: impl FnOnce(&mut Trail<T>) -> R) -> R {
        access(&mut self.trail.borrow_mut())
    }

    pub(super) fn begin_chain(&self) {
        self.set(HAS_CHAIN, true);
    }

    /// Whether this thread has a chain that will outlast the visit, and nothing of it is put off.
    #[inline]
    pub(super) fn has_settled_chain(&self) -> bool {
        let word = self.word.get();
        word & (HAS_CHAIN | OWES) == HAS_CHAIN && (word >= 2 * VISIT || word & PAYING != 0)
    }

    /// Returns a pointer that is not needed, for the caller to drop with nothing borrowed.
    fn add(&self, debt: Debt<T>) -> Option<T::AnyPtr> {
        self.set(OWES, true);
        let mut debts = self.debts.borrow_mut();
        let Some(known) = debts.iter_mut().find(|known| known.id == debt.id) else {
            debts.push(debt);
            return None;
        };
        known.must_wait |= debt.must_wait;
        Some(debt.mediator)
    }

    /// After an inner visit each debt gets one more try. After the outermost, all are paid.
    #[cold]
    #[inline(never)]
    fn pay(&self) {
        let (level, was_paying) = (self.word.get() / VISIT, self.word.get() & PAYING != 0);
        // A payment's own visit leaves the rest to the loop below. One inside a callback cannot.
        if was_paying && level <= self.paying_at.get() {
            return;
        }
        let (is_outermost, earlier, mut panic) = (level == 0, self.paying_at.replace(level), None);
        self.set(PAYING, true);
        while self.word.get() & OWES != 0 {
            self.set(OWES, false);
            let debts = mem::take(&mut **self.debts.borrow_mut());
            for debt in debts {
                let paid = attempt(|| {
                    if !(debt.pay)(&debt.mediator, debt.must_wait) && debt.must_wait {
                        self.add(debt);
                    }
                });
                panic = panic.or(paid.err());
            }
            if !is_outermost {
                break;
            }
        }
        self.set(PAYING, was_paying);
        self.paying_at.set(earlier);
        if is_outermost {
            self.set(HAS_CHAIN, false);
            self.trail(Trail::end);
        }
        pass_on(panic.filter(|_| !std::thread::panicking()));
    }
}

/// One call's stay in a mediator, from its start until it is dropped. Only the innermost is asked.
pub struct Visit<T: Threading>(PhantomData<T>);

impl<T: Threading> Visit<T> {
    #[inline]
    pub(crate) fn begin() -> Self {
        T::presence(|presence| presence.word.set(presence.word.get() + VISIT));
        let visit = Self(PhantomData);
        // The stack is measured from a certain depth, which any visit may be the one to reach.
        _ = visit.is_outermost() || visit.has_room();
        visit
    }

    /// `None` inside another visit, or a payment.
    #[inline]
    pub(crate) fn begin_outermost() -> Option<Self> {
        if T::presence(|presence| presence.word.get()) != 0 {
            unlikely();
            return None;
        }
        Some(Self::begin())
    }

    /// Whether this thread holds nothing that another could be waiting for.
    #[inline]
    pub(crate) fn is_outermost(&self) -> bool {
        T::presence(|presence| presence.word.get() < 2 * VISIT)
    }

    /// Whether the stack has room for the callbacks of one more mediator.
    #[inline]
    pub(crate) fn has_room(&self) -> bool {
        T::presence(|at| at.stack.has_room(at.word.get() / VISIT - 1, || Stack::QUARTER))
    }

    pub(crate) fn is_hiding(&self) -> bool {
        T::presence(|presence| presence.word.get() & HIDING != 0)
    }

    /// Notes that `read` reads the mediator `id`. `read` must not unwind.
    #[inline]
    pub(crate) fn reading<R>(&self, id: usize, read: impl FnOnce() -> R) -> R {
        let before = T::presence(|presence| {
            let before = presence.reads.replace(presence.reads.get() + 1);
            presence.reading.get(before).inspect(|place| place.set(id));
            before
        });
        let result = read();
        T::presence(|presence| presence.reads.set(before));
        result
    }

    /// Whether this thread is inside at least `count` reads of the mediator, or so deep inside
    /// others that it cannot tell.
    pub(crate) fn is_reading(&self, id: usize, count: usize) -> bool {
        T::presence(|presence| {
            let open = presence.reading.get(..presence.reads.get());
            open.is_none_or(|open| open.iter().filter(|place| place.get() == id).count() >= count)
        })
    }

    #[cold]
    #[inline(never)]
    fn depart() {
        T::presence(|presence| {
            let word = presence.word.get();
            if word & OWES != 0 || (word & HAS_CHAIN != 0 && word < VISIT) {
                presence.pay();
            }
        });
    }

    /// Has `pay` called after later visits, and at the latest once this thread holds nothing.
    pub(crate) fn owe(
        &self,
        id: usize,
        mediator: T::AnyPtr,
        must_wait: bool,
        pay: fn(&T::AnyPtr, bool) -> bool,
    ) {
        T::presence(|presence| presence.add(Debt { id, mediator, must_wait, pay }));
    }
}

impl<T: Threading> Drop for Visit<T> {
    #[inline]
    fn drop(&mut self) {
        T::presence(|presence| {
            let word = presence.word.get() - VISIT;
            presence.word.set(word);
            if word != 0 {
                Self::depart();
            }
        });
    }
}
