//! What generated code calls for a nested field.

pub use super::probe::EditsProbe;
use super::{EditError, NestedChange};

#[doc(hidden)]
pub type MapEdits<K, V> = Vec<super::MapEdit<K, V>>;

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

/// [`merge_field`] for a setter. By value, a partial that is being built can stay in registers.
#[doc(hidden)]
#[inline(always)]
pub fn followed_by<P: NestedChange>(earlier: Option<P>, later: P) -> Option<P> {
    let Some(mut earlier) = earlier else { return Some(later) };
    earlier.follow_with(later);
    Some(earlier)
}

#[doc(hidden)]
#[inline]
pub fn prepare_field<P>(change: &mut Option<P>, prepare: impl FnOnce(&mut P)) {
    if let Some(change) = change {
        prepare(change);
    }
}

#[doc(hidden)]
#[inline]
pub fn check_field<T, P>(
    value: &T,
    change: &Option<P>,
    name: &'static str,
    check: impl FnOnce(&T, &P) -> Result<(), EditError>,
) -> Result<(), EditError> {
    let Some(change) = change else { return Ok(()) };
    check(value, change).map_err(|error| error.in_field(name))
}

/// Returns whether there was anything to write. If not, it unsets the field, so that an inverse
/// sets just what was written.
#[doc(hidden)]
#[inline]
pub fn write_field<T, P: NestedChange>(
    value: &mut T,
    change: &mut Option<P>,
    write: impl FnOnce(&mut T, &mut P),
) -> bool {
    change.take_if(|change| change.changes_nothing());
    change.as_mut().map(|change| write(value, change)).is_some()
}

/// Unsets the field if `keep` leaves nothing in it.
#[doc(hidden)]
pub fn filter_field<P: NestedChange>(change: &mut Option<P>, keep: impl FnOnce(&mut P)) {
    change.take_if(|change| {
        keep(change);
        change.changes_nothing()
    });
}
