//! The single-threaded mode: plain cells, and never a wait.

use std::any::Any;
use std::cell::{Cell, RefCell, RefMut};
use std::ops::Deref;
use std::pin::Pin;
use std::rc::{Rc, Weak};

use super::{Chains, Lock, Sealed, Signature, Status, Store, Threading, Visit, pointer_items};
use crate::core::{Limits, Overflow, Tally};

/// The mode of `#[mediator_events(local)]`: the mediator stays on one thread, takes callbacks
/// that are not `Send`, and pays for no lock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Local {}

impl Sealed for Local {}

impl Threading for Local {
    type AnyPtr = Rc<dyn Any>;
    type AnyWeak = Weak<dyn Any>;
    type AnyBox = Box<dyn Any>;
    type Lock<T> = RefCell<T>;
    type Status = Cell<usize>;
    type Store<C> = RefCell<C>;
    type Visit = LocalVisit;
    type Chains = LocalChain;
    type BoxedFnMut<S: Signature> = Box<dyn for<'a> FnMut(S::Args<'a>) -> S::Output>;
    type BoxedFn<S: Signature> = Box<dyn for<'a> Fn(S::Args<'a>) -> S::Output>;
    type BoxedFuture<T: 'static> = Pin<Box<dyn Future<Output = T>>>;

    pointer_items!(Rc);
}

impl<T> Lock<T> for RefCell<T> {
    type Guard<'a>
        = RefMut<'a, T>
    where
        T: 'a;

    fn new(value: T) -> Self {
        RefCell::new(value)
    }

    #[inline]
    fn lock(&self) -> RefMut<'_, T> {
        self.borrow_mut()
    }

    #[inline]
    fn try_lock(&self) -> Option<RefMut<'_, T>> {
        self.try_borrow_mut().ok()
    }

    fn get_mut(&mut self) -> &mut T {
        RefCell::get_mut(self)
    }
}

impl Status for Cell<usize> {
    #[inline]
    fn get(&self) -> usize {
        Cell::get(self)
    }

    #[inline]
    fn add(&self, amount: usize) -> usize {
        self.replace(Cell::get(self) + amount)
    }

    #[inline]
    fn subtract(&self, amount: usize) -> usize {
        self.replace(Cell::get(self) - amount)
    }

    #[inline]
    fn set_bits(&self, bits: usize) {
        self.set(Cell::get(self) | bits);
    }

    #[inline]
    fn clear_bits(&self, bits: usize) {
        self.set(Cell::get(self) & !bits);
    }

    #[inline]
    fn after_release(&self) -> usize {
        0
    }
}

impl<C> Store<C> for RefCell<C> {
    type Key = ();

    fn new(context: C) -> (Self, ()) {
        (RefCell::new(context), ())
    }

    #[inline]
    fn view<'a>(&'a self, (): &'a ()) -> impl Deref<Target = C> {
        self.borrow()
    }

    #[inline]
    fn write<R>(&self, (): &mut (), write: impl FnOnce(&mut C) -> R) -> R {
        write(&mut self.borrow_mut())
    }

    #[inline]
    fn read(&self, _: bool) -> impl Deref<Target = C> {
        self.borrow()
    }
}

pub struct LocalVisit;

impl Visit<Local> for LocalVisit {
    #[inline]
    fn begin() -> Self {
        Self
    }

    #[inline]
    fn may_wait(&self) -> bool {
        false
    }

    #[inline]
    fn has_queued(&self) -> bool {
        false
    }

    #[inline]
    fn wait_afterwards(&self, _: impl FnOnce() -> Rc<dyn Any>, _: fn(&Rc<dyn Any>)) {}
}

thread_local! {
    /// How many queued sends are running on this thread, one inside another.
    static FOLLOWED: Cell<usize> = const { Cell::new(0) };
    /// How many times a queue has been worked off with none of those around it.
    static ROUND: Cell<usize> = const { Cell::new(0) };
}

/// On one thread, everything in a mediator's queue stems from the same outermost call.
#[derive(Default)]
pub struct LocalChain {
    depth: Cell<usize>,
    tally: Cell<Tally>,
    /// Set while the queue is empty, but the tally holds for the rest of that round.
    held_for: Cell<Option<usize>>,
}

impl Chains for LocalChain {
    type Link = usize;

    #[inline]
    fn extend(&self, limits: &Limits) -> Result<usize, Overflow> {
        let expired = self.held_for.take().is_some_and(|round| round != ROUND.get());
        let mut tally = if expired { Tally::default() } else { self.tally.get() };
        let depth = self.depth.get() + 1;
        let admitted = tally.admit(depth, limits);
        self.tally.set(tally);
        admitted.map(|()| depth)
    }

    #[inline]
    fn follow(&self, depth: usize, run: impl FnOnce(bool)) {
        self.depth.set(depth);
        FOLLOWED.set(FOLLOWED.get() + 1);
        run(false);
        FOLLOWED.set(FOLLOWED.get() - 1);
    }

    #[inline]
    fn finish(&self) {
        self.depth.set(0);
        self.held_for.set(self.held_for.get().or(Some(ROUND.get())));
        if FOLLOWED.get() == 0 {
            self.tally.take();
            ROUND.set(ROUND.get().wrapping_add(1));
        }
    }
}
