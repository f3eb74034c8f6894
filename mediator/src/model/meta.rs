//! Text that travels with a send.

use std::cell::{Cell, RefCell};
use std::fmt::{self, Debug, Formatter};
use std::future::poll_fn;
use std::mem::{self, ManuallyDrop};
use std::pin::{Pin, pin};
use std::sync::Arc;

// Neither has a destructor, so they still work while other thread-locals are being dropped.
thread_local! {
    static CURRENT: RefCell<ManuallyDrop<Meta>> = const { RefCell::new(ManuallyDrop::new(Meta::new())) };
    static IS_TOO_LARGE: Cell<bool> = const { Cell::new(false) };
}

/// Metadata for sends, such as the acting user. Keys and values are text, and a clone is cheap.
///
/// A send takes the metadata of the code that makes it, and all that follows from the send runs
/// with the same: callbacks, queued sends, async listeners, and a store's log and outboxes.
///
/// ```
/// use mediator::{Meta, prelude::*};
///
/// #[mediator_events]
/// enum ShopEvent {
///     Sold,
/// }
///
/// let shop = ShopMediator::new(());
/// shop.on_sold(|_, ()| assert_eq!(Meta::current().get("user"), Some("ada")));
/// Meta::new().with("user", "ada").scope(|| shop.send(ShopEvent::Sold))?;
/// # Ok::<(), SendError>(())
/// ```
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Meta(Option<Arc<Entries>>);

#[derive(Clone, Default, PartialEq, Eq)]
struct Entries {
    /// In the order of their keys.
    pairs: Vec<(String, String)>,
    bytes: usize,
}

impl Meta {
    /// How many bytes the keys and values may have together. A send under more fails with
    /// [`ErrorKind::MetaTooLarge`](crate::ErrorKind::MetaTooLarge).
    pub const MAX_BYTES: usize = 8192;

    /// Metadata with no keys.
    #[must_use]
    pub const fn new() -> Self {
        Self(None)
    }

    /// The metadata of the running send, or else of the innermost [`scope`](Self::scope).
    #[must_use]
    #[inline]
    pub fn current() -> Self {
        CURRENT.with_borrow(|current| Self::clone(current))
    }

    /// Sets `key`, in place of any value that it had.
    #[must_use]
    pub fn with(mut self, key: impl Into<String>, value: impl Into<String>) -> Self {
        let (key, value): (String, String) = (key.into(), value.into());
        let Entries { pairs, bytes } = Arc::make_mut(self.0.get_or_insert_default());
        *bytes += value.len();
        match pairs.binary_search_by(|(known, _)| known.cmp(&key)) {
            Ok(position) => *bytes -= mem::replace(&mut pairs[position].1, value).len(),
            Err(position) => {
                *bytes += key.len();
                pairs.insert(position, (key, value));
            }
        }
        self
    }

    /// The value of `key`.
    pub fn get(&self, key: &str) -> Option<&str> {
        self.iter().find_map(|(known, value)| (known == key).then_some(value))
    }

    /// The keys and their values, in the order of the keys.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        let pairs = self.0.iter().flat_map(|entries| &entries.pairs);
        pairs.map(|(key, value)| (key.as_str(), value.as_str()))
    }

    /// Whether there is no key.
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// Runs `run` with this as the current metadata. It replaces that of an outer scope; to add
    /// to that, start from [`Meta::current`].
    pub fn scope<R>(mut self, run: impl FnOnce() -> R) -> R {
        self.enter(run)
    }

    /// [`scope`](Self::scope) for a future, on any executor. A task that the future spawns needs
    /// a scope of its own.
    pub async fn scope_async<F: IntoFuture>(self, future: F) -> F::Output {
        let mut scoped = Scoped { meta: self, future: pin!(Some(future.into_future())) };
        poll_fn(|context| {
            let future = scoped.future.as_mut().as_pin_mut();
            scoped.meta.enter(|| future.unwrap_or_else(|| unreachable!()).poll(context))
        })
        .await
    }

    fn enter<R>(&mut self, run: impl FnOnce() -> R) -> R {
        struct Restore<'a>(&'a mut Meta);

        impl Drop for Restore<'_> {
            fn drop(&mut self) {
                self.0.swap_with_current();
            }
        }

        self.swap_with_current();
        let _restore = Restore(self);
        run()
    }

    #[inline]
    pub(crate) fn swap_with_current(&mut self) {
        IS_TOO_LARGE.set(self.0.as_ref().is_some_and(|entries| entries.bytes > Self::MAX_BYTES));
        CURRENT.with_borrow_mut(|current| mem::swap(&mut **current, self));
    }

    #[inline]
    pub(crate) fn is_current_too_large() -> bool {
        IS_TOO_LARGE.get()
    }
}

impl Debug for Meta {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_map().entries(self.iter()).finish()
    }
}

/// Drops the future in its scope too, as a destructor may send.
struct Scoped<'a, F> {
    meta: Meta,
    future: Pin<&'a mut Option<F>>,
}

impl<F> Drop for Scoped<'_, F> {
    fn drop(&mut self) {
        self.meta.enter(|| self.future.set(None));
    }
}
