//! What a derived context does with each field. The partial holds an `Option` of the field's change.

use crate::model::edits::{EditError, MapEdit, NestedChange};
use crate::threading::unlikely;

pub type MapEdits<K, V> = Vec<MapEdit<K, V>>;

#[inline]
pub fn overwrite_field<T>(change: &mut Option<T>, later: &mut Option<T>) {
    if later.is_some() {
        *change = later.take();
    }
}

/// Returns whether there was anything to write.
#[inline]
pub fn swap_field<T>(value: &mut T, change: &mut Option<T>) -> bool {
    change.as_mut().map(|new| std::mem::swap(value, new)).is_some()
}

/// For a partial with many fields, few of which are set.
#[inline]
pub fn clear_field<T>(change: &mut Option<T>) {
    if change.is_some() {
        unlikely();
        drop(change.take());
    }
}

#[inline]
pub fn has_change<P: NestedChange>(change: &Option<P>) -> bool {
    change.as_ref().is_some_and(|change| !change.changes_nothing())
}

#[inline]
pub fn merge_field<P: NestedChange>(change: &mut Option<P>, later: Option<P>) {
    match (change, later) {
        (Some(earlier), Some(later)) => earlier.follow_with(later),
        (change @ None, later) => *change = later,
        (_, None) => {}
    }
}

/// [`merge_field`] for a setter. By value, a partial that is being built can stay in registers.
#[inline(always)]
pub fn followed_by<P: NestedChange>(earlier: Option<P>, later: P) -> Option<P> {
    let Some(mut earlier) = earlier else { return Some(later) };
    earlier.follow_with(later);
    Some(earlier)
}

#[inline]
pub fn prepare_field<P>(change: &mut Option<P>, prepare: impl FnOnce(&mut P)) {
    if let Some(change) = change {
        prepare(change);
    }
}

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
pub fn filter_field<P: NestedChange>(change: &mut Option<P>, keep: impl FnOnce(&mut P)) {
    change.take_if(|change| {
        keep(change);
        change.changes_nothing()
    });
}

#[inline]
pub fn field_has_effect<T, P>(
    value: &T,
    change: &Option<P>,
    compare: bool,
    has_effect: fn(&T, &P, bool) -> bool,
) -> bool {
    change.as_ref().is_some_and(|change| has_effect(value, change, compare))
}

pub fn preserve_in_field<T, P>(value: &T, change: &mut Option<P>, preserve: fn(&T, &mut P)) {
    change.iter_mut().for_each(|change| preserve(value, change));
}

/// `Nested::drop_common` for a field that is replaced whole.
pub fn drop_common_value<T>(
    (planned, written, inverse): (&mut Option<T>, &mut Option<T>, &mut Option<T>),
    differ: impl FnOnce(&T, &T) -> bool,
) {
    if planned.as_ref().zip(written.as_ref()).is_some_and(|(one, other)| !differ(one, other)) {
        (*planned, *inverse) = (None, None);
    }
}

pub fn drop_common_edits<P>(
    changes: (&mut Option<P>, &mut Option<P>, &mut Option<P>),
    drop_common: impl FnOnce(&mut P, &mut P, &mut P) -> bool,
) -> bool {
    let (Some(planned), Some(written), Some(inverse)) = changes else { return false };
    drop_common(planned, written, inverse)
}
