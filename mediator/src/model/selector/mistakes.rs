//! What makes a wrong selector give one error.
//!
//! If no impl of `Selector` matches, the compiler also faults the callback, whose payload it cannot
//! name. So the likely mistakes do match an impl, and fail one of its bounds instead.

use super::{Selection, Selector};
use crate::model::event::Event;

/// The bound of a generated selector, where `Self` is the enum that it was generated for.
#[diagnostic::on_unimplemented(
    message = "this selector is for `{Self}`, but the events here are `{E}`",
    label = "not a selector of `{E}`",
    note = "use a selector of `{E}`; if `{Self}` is a namespace in it, write `event!({E}, \"namespace:name\")`"
)]
#[doc(hidden)]
pub trait Is<E> {
    fn cast(event: &E) -> &Self;
}

#[diagnostic::do_not_recommend]
impl<E> Is<E> for E {
    #[inline]
    fn cast(event: &E) -> &E {
        event
    }
}

/// The bound of a list of `K`, where `Self` is the mediator's own kind.
pub trait SameKind<K> {
    fn cast(kind: &K) -> Self;
}

impl<K: Copy> SameKind<K> for K {
    fn cast(kind: &K) -> K {
        *kind
    }
}

/// Nothing implements it, and nothing outside can name it.
pub trait Refused {
    type Unknown;
}

macro_rules! refuse {
    ($($selector:ty),*) => {$(
        #[doc(hidden)]
        #[diagnostic::do_not_recommend]
        impl<E: Event + Refused> Selector<E> for $selector {
            type Payload<'a> = E::Unknown;

            fn selection(&self) -> Selection {
                Selection::range(0, 0)
            }

            fn payload(_: &E) -> Option<E::Unknown> {
                None
            }
        }
    )*};
}

refuse!(&'static str, String, E);
