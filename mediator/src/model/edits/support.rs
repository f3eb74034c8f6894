//! What generated code calls for a nested field.

use super::{EditError, Nested, NestedChange};

#[doc(hidden)]
#[inline]
pub fn has_change<P: NestedChange>(change: &Option<P>) -> bool {
    change.as_ref().is_some_and(|change| !change.changes_nothing())
}

#[doc(hidden)]
#[inline]
pub fn merge_field<P: NestedChange>(change: &mut Option<P>, later: Option<P>) {
    match (change, later) {
        (Some(earlier), Some(later)) => earlier.follow_with(later),
        (change @ None, later) => *change = later,
        (_, None) => {}
    }
}

#[doc(hidden)]
#[inline]
pub fn check_field<T: Nested>(
    value: &T,
    change: &Option<T::Change>,
    name: &'static str,
) -> Result<(), EditError> {
    let Some(change) = change else { return Ok(()) };
    value.check(change).map_err(|mut error| {
        error.fields.push(name);
        error
    })
}

/// Returns whether there was anything to write.
#[doc(hidden)]
#[inline]
pub fn apply_field<T: Nested>(value: &mut T, change: &mut Option<T::Change>) -> bool {
    let Some(change) = change.as_mut().filter(|change| !change.changes_nothing()) else {
        return false;
    };
    value.apply(change);
    true
}
