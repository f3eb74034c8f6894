//! Changes that reach inside a field instead of replacing it.

mod map;
pub(crate) mod support;
mod vec;

use std::borrow::Cow;
use std::error::Error;
use std::fmt::{self, Display, Formatter};

use crate::model::context::{MediatorContext, Partial};
pub use map::MapEdit;
pub use vec::VecEdit;

/// The type of a `#[mediator(nested)]` field, which is edited in place.
///
/// A commit first checks every change and then applies them, so that it writes all or nothing.
///
/// | Field | Change |
/// |---|---|
/// | a [`MediatorContext`] | its `Partial` |
/// | `Vec<T>` | a list of [`VecEdit`]s |
/// | `HashMap<K, V>`, `BTreeMap<K, V>` | a list of [`MapEdit`]s |
/// | a type of your own | whatever its impl of this trait says |
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a `#[mediator(nested)]` field",
    label = "has no type of change of its own",
    note = "derive `MediatorContext` for it (without `no_from`), implement `mediator::Nested`, or remove `nested`; `Vec`, `HashMap` and `BTreeMap` work as they are"
)]
pub trait Nested: Sized {
    /// What the field holds in the context's `Partial`. Applying two merged changes must equal
    /// applying them in turn.
    type Change: NestedChange;

    /// Says whether all of `change` can be applied to this value.
    ///
    /// # Errors
    /// An error fails the send, and nothing is written.
    fn check(&self, change: &Self::Change) -> Result<(), EditError>;

    /// Applies a change that passed [`check`](Self::check). It must not panic or use the mediator.
    ///
    /// Whatever it leaves in `change` is dropped after the commit, which is the place for old values.
    fn apply(&mut self, change: &mut Self::Change);

    /// The change that turns any value into this one.
    fn into_change(self) -> Self::Change;
}

#[diagnostic::do_not_recommend]
impl<C: MediatorContext<Partial: From<C>>> Nested for C {
    type Change = C::Partial;

    #[inline]
    fn check(&self, change: &C::Partial) -> Result<(), EditError> {
        self.check_prepared_changes(change)
    }

    #[inline]
    fn apply(&mut self, change: &mut C::Partial) {
        self.swap_changes(change);
    }

    fn into_change(self) -> C::Partial {
        self.into()
    }
}

/// What a [`Nested`] field's change can be: any [`Partial`], or a `Vec` of edits, where the later
/// ones run after the earlier. Only this crate implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the change of a nested field",
    note = "implement `mediator::Partial` for it, or use a `Vec` of edits"
)]
pub trait NestedChange: Default {
    #[doc(hidden)]
    fn changes_nothing(&self) -> bool;
    #[doc(hidden)]
    fn follow_with(&mut self, later: Self);
}

#[diagnostic::do_not_recommend]
impl<P: Partial> NestedChange for P {
    #[inline]
    fn changes_nothing(&self) -> bool {
        self.is_empty()
    }

    #[inline]
    fn follow_with(&mut self, later: Self) {
        self.merge(later);
    }
}

// Not a `Partial`, or the prelude would put a `merge` on every `Vec`.
impl<Edit> NestedChange for Vec<Edit> {
    #[inline]
    fn changes_nothing(&self) -> bool {
        self.is_empty()
    }

    #[inline]
    fn follow_with(&mut self, mut later: Self) {
        self.append(&mut later);
    }
}

/// Why a nested change cannot be applied.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EditError {
    /// The innermost field first.
    fields: Vec<&'static str>,
    problem: Cow<'static, str>,
}

impl EditError {
    /// An error that says what is wrong. The mediator adds the field.
    pub fn new(problem: impl Into<Cow<'static, str>>) -> Self {
        Self { fields: Vec::new(), problem: problem.into() }
    }

    /// Says which edit is at fault, if there are several.
    #[cold]
    fn in_list(position: usize, count: usize, problem: fmt::Arguments<'_>) -> Self {
        match count {
            1 => Self::new(problem.to_string()),
            _ => Self::new(format!("{problem} (edit {} of {count})", position + 1)),
        }
    }
}

impl Display for EditError {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        if let Some((innermost, outer)) = self.fields.split_first() {
            formatter.write_str("cannot edit `")?;
            outer.iter().rev().try_for_each(|field| write!(formatter, "{field}."))?;
            write!(formatter, "{innermost}`: ")?;
        }
        formatter.write_str(&self.problem)
    }
}

impl Error for EditError {}
