//! Statements that are written once and run on either database.
//!
//! `$1` is always the context's name, and a statement's own values start at `$2`. Where the
//! databases differ, the text has `[PostgreSQL's|SQLite's]`. A list is passed as JSON.

use std::fmt::{self, Display, Formatter};
use std::time::Duration;

use futures_util::future::BoxFuture;
use serde::Serialize;

use crate::error::{Result, StoreError, StoreErrorKind};
use crate::log::PAGE;

/// A page ends with the row that takes it past this size.
pub(crate) const PAGE_BYTES: i64 = 1024 * 1024;

/// Runs statements for one context.
pub(crate) trait Session: Send + Sync {
    /// Runs all of them or none, and returns the rows of each.
    fn run_all(&self, statements: Vec<Statement>) -> BoxFuture<'_, Result<Vec<Vec<Record>>>>;
}

/// A session whose statements are kept only if it is committed.
pub(crate) trait Transaction: Send + Sync {
    fn session(&self) -> &dyn Session;

    fn commit(self: Box<Self>) -> BoxFuture<'static, Result<()>>;
}

impl dyn Session + '_ {
    pub(crate) async fn run<const N: usize>(
        &self,
        statements: [Statement; N],
    ) -> Result<[Vec<Record>; N]> {
        let rows = self.run_all(statements.into()).await?;
        Ok(rows.try_into().ok().expect("each statement has an answer"))
    }

    pub(crate) async fn query(&self, statement: Statement) -> Result<Vec<Record>> {
        self.run([statement]).await.map(|[rows]| rows)
    }
}

/// The default one does nothing, and has no rows.
#[derive(Default)]
pub(crate) struct Statement {
    text: String,
    pub(crate) values: Vec<Value>,
}

/// A [`Statement`] from a format string and the values of `$2` and later.
macro_rules! sql {
    ($text:literal $(, $value:expr)* $(,)?) => {
        $crate::tables::sql::Statement::new(format!($text), vec![$($value.into()),*])
    };
}
pub(crate) use sql;

impl Statement {
    pub(crate) fn new(text: String, values: Vec<Value>) -> Self {
        Self { text, values }
    }

    pub(crate) fn only_if(self, is_needed: bool) -> Self {
        if is_needed { self } else { Self::default() }
    }

    #[cfg(feature = "postgres")]
    pub(crate) fn for_postgres(&self) -> String {
        self.choose(|(postgres, _)| postgres)
    }

    #[cfg(feature = "sqlite")]
    pub(crate) fn for_sqlite(&self) -> String {
        self.choose(|(_, sqlite)| sqlite)
    }

    fn choose<'a>(&'a self, pick: fn((&'a str, &'a str)) -> &'a str) -> String {
        let mut pieces = self.text.split(['[', ']']);
        let mut text = String::with_capacity(self.text.len());
        while let Some(common) = pieces.next() {
            text.push_str(common);
            text.extend(pieces.next().and_then(|both| both.split_once('|')).map(pick));
        }
        text
    }
}

/// A piece of SQL for PostgreSQL, and for SQLite.
pub(crate) struct Dialect(pub(crate) &'static str, pub(crate) &'static str);

impl Display for Dialect {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        write!(formatter, "[{}|{}]", self.0, self.1)
    }
}

/// A query for the texts of the [`list`] in this parameter.
pub(crate) fn texts(parameter: &str) -> String {
    format!(
        "SELECT [jsonb_array_elements_text({parameter}::jsonb)|value FROM json_each({parameter})]"
    )
}

/// A condition for the rows of `table` that pass `filter`, and whose `column` is among the results
/// of `query`. The two must make up the primary key. A row that another session updates meanwhile
/// is passed over.
///
/// PostgreSQL looks each one up. With `IN` or `ANY`, it reads all the rows that pass `filter` whenever
/// its statistics say that they are few, as they do of a queue before each backlog.
pub(crate) fn among(table: &str, filter: &str, column: &str, query: &str) -> String {
    let look_up = format!("SELECT ctid FROM {table} WHERE {filter} AND {column} = wanted");
    format!(
        "[ctid = ANY (ARRAY(SELECT ({look_up}) FROM|{filter} AND {column} IN] ({query}) [AS found (wanted)))|]"
    )
}

/// A table with a `value` for each item of the [`list`] in this parameter.
pub(crate) fn items(parameter: &str) -> String {
    format!("[jsonb_array_elements({parameter}::jsonb)|json_each({parameter})]")
}

pub(crate) fn list(items: impl IntoIterator<Item: Serialize>) -> Value {
    let items: Vec<_> = items.into_iter().collect();
    Value::Text(serde_json::to_string(&items).expect("they are texts and numbers"))
}

/// A condition for the first page of the rows of `table` that pass `filter`, in the order of
/// `column`. It is bounded in rows, and in the bytes of `entry`.
pub(crate) fn page(table: impl Display, filter: &str, column: &str) -> String {
    format!(
        "{filter} AND {column} <= (
            SELECT max({column}) FROM (
                SELECT {column}, sum(size) OVER (ORDER BY {column}) - size AS earlier FROM (
                    SELECT {column}, octet_length(entry) AS size FROM {table}
                    WHERE {filter} ORDER BY {column} LIMIT {PAGE}
                ) AS sizes
            ) AS sums WHERE earlier < {PAGE_BYTES}
        ) ORDER BY {column}"
    )
}

/// Rounded up, and small enough to add to a time.
pub(crate) fn millis(duration: Duration) -> i64 {
    duration.as_nanos().div_ceil(1_000_000).min(1 << 52) as i64
}

#[derive(Clone)]
pub(crate) enum Value {
    /// As a parameter, it has the type of text.
    Null,
    Int(i64),
    Text(String),
}

impl From<i64> for Value {
    fn from(number: i64) -> Self {
        Self::Int(number)
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, T::into)
    }
}

/// A row of a result. Its columns are taken from left to right.
pub(crate) struct Record(std::vec::IntoIter<Value>);

impl Record {
    pub(crate) fn new(columns: Vec<Value>) -> Self {
        Self(columns.into_iter())
    }

    /// The row of a query for the context itself.
    pub(crate) fn of_context(rows: Vec<Self>) -> Result<Self> {
        let problem = "the context or its snapshot is gone, so the store is damaged";
        rows.into_iter().next().ok_or_else(|| StoreErrorKind::Damaged.saying(problem))
    }

    pub(crate) fn int(&mut self) -> Result<i64> {
        self.int_or_null()?.ok_or_else(altered)
    }

    pub(crate) fn text(&mut self) -> Result<String> {
        self.text_or_null()?.ok_or_else(altered)
    }

    pub(crate) fn int_or_null(&mut self) -> Result<Option<i64>> {
        match self.0.next() {
            Some(Value::Int(number)) => Ok(Some(number)),
            Some(Value::Null) => Ok(None),
            _ => Err(altered()),
        }
    }

    pub(crate) fn text_or_null(&mut self) -> Result<Option<String>> {
        match self.0.next() {
            Some(Value::Text(text)) => Ok(Some(text)),
            Some(Value::Null) => Ok(None),
            _ => Err(altered()),
        }
    }
}

pub(crate) fn altered() -> StoreError {
    damaged("a column holds a value of the wrong type")
}

pub(crate) fn damaged(problem: impl Display) -> StoreError {
    StoreErrorKind::Damaged.saying(format!("the store is damaged: {problem}"))
}

/// SQLite checks the structure of its pages, but would not notice a changed digit.
pub(crate) fn checksum(numbers: [i64; 2], texts: &[&str]) -> i64 {
    let mut hasher = crc32fast::Hasher::new();
    numbers.iter().for_each(|number| hasher.update(&number.to_le_bytes()));
    texts.iter().for_each(|text| hasher.update(text.as_bytes()));
    hasher.finalize().into()
}
