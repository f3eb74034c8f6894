//! Lets a callback that outlives a render call the closure of the latest one.

use std::cell::RefCell;
use std::rc::Rc;

use yew::prelude::*;

pub(crate) struct Latest<T>(RefCell<Rc<T>>);

impl<T> Latest<T> {
    /// Holds no borrow, because using the value can cause a render, which replaces it.
    pub(crate) fn get(&self) -> Rc<T> {
        Rc::clone(&self.0.borrow())
    }
}

/// Returns the same cell on every render, with `value` in it.
#[hook]
pub(crate) fn use_latest<T: 'static>(value: T) -> Rc<Latest<T>> {
    let value = Rc::new(value);
    let latest = use_ref(|| Latest(RefCell::new(Rc::clone(&value))));
    latest.0.replace(value);
    latest
}
