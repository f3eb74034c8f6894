//! Why an edit is impossible, and where it stands.

use std::borrow::Cow;
use std::error::Error;
use std::fmt::{self, Display, Formatter};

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

    #[cold]
    pub(crate) fn in_field(mut self, name: &'static str) -> Self {
        self.fields.push(name);
        self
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

/// Where an edit is in its list. An error says so if there are several.
#[derive(Clone, Copy)]
pub(super) struct EditIndex {
    pub(super) position: usize,
    pub(super) count: usize,
}

impl EditIndex {
    #[inline]
    pub(super) fn of_each<E>(edits: &[E]) -> impl Iterator<Item = (Self, &E)> {
        let count = edits.len();
        edits.iter().enumerate().map(move |(position, edit)| (Self { position, count }, edit))
    }

    #[cold]
    pub(super) fn error(self, problem: fmt::Arguments<'_>) -> EditError {
        match self.count {
            1 => EditError::new(problem.to_string()),
            count => EditError::new(format!("{problem} (edit {} of {count})", self.position + 1)),
        }
    }

    /// For an error in the change that an `Update` holds.
    #[cold]
    pub(super) fn inside(self, mut error: EditError) -> EditError {
        let Self { position, count } = self;
        if count > 1 {
            error.problem =
                format!("{}, inside edit {} of {count}", error.problem, position + 1).into();
        }
        error
    }

    /// A second `Update` would have to be checked against a value that does not exist yet.
    #[cold]
    pub(super) fn unprepared(self) -> EditError {
        self.error(format_args!(
            "a second `update` of one item cannot be checked unless `Nested::prepare_change` runs first"
        ))
    }
}
