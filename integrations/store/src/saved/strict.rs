//! Reading that notices the keys which serde passes over.
//!
//! Such a key is a field that was renamed or removed somewhere inside a value. The next snapshot
//! would drop it for good.

use mediator::hooks::{Inside, Shape};
use mediator::{BoxError, Partial};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_ignored::Path;

#[derive(Default)]
pub(crate) struct Strict<T> {
    value: T,
    ignored: Vec<Vec<String>>,
}

impl<T: Serialize + DeserializeOwned> Strict<T> {
    /// The value, unless reading it lost something.
    pub(crate) fn into_whole(mut self, shape: &Shape) -> Result<T, BoxError> {
        self.ignored.retain(|path| !is_retired(path, vec![shape]));
        if self.ignored.is_empty() {
            return Ok(self.value);
        }
        // A type may write keys that it never reads, such as a tag or a computed total.
        let rewritten: Self = serde_json::from_str(&serde_json::to_string(&self.value)?)?;
        let mut written: Vec<_> = rewritten.ignored.iter().map(|path| path.last()).collect();
        written.sort_unstable();
        written.dedup();
        match self.ignored.iter().find(|path| !written.contains(&path.last())) {
            None => Ok(self.value),
            Some(path) => Err(format!(
                "`{}` is stored, and this program would drop it; give a renamed field an `alias`, \
                 or add a migration",
                path.join(".")
            )
            .into()),
        }
    }
}

/// Whether `path` leads through nested contexts to a key that the last of them has retired.
/// `shapes` has those passed so far. The indexes and keys of collections are stepped over.
fn is_retired(path: &[String], mut shapes: Vec<&Shape>) -> bool {
    let Some((last, outer)) = path.split_last() else { return false };
    for key in outer {
        let mut fields = shapes[shapes.len() - 1].fields.iter();
        let field = fields.find(|field| field.key == *key || field.aliases.contains(key));
        match field.map(|field| &field.inside) {
            Some(Inside::Context(inner)) => shapes.push(inner),
            Some(Inside::Enclosing(levels)) => shapes.truncate(shapes.len() - levels),
            Some(_) => return false,
            None => {}
        }
    }
    shapes[shapes.len() - 1].retired.contains(last)
}

fn keys(path: &Path<'_>) -> Vec<String> {
    let (parent, key) = match path {
        Path::Root => return Vec::new(),
        Path::Seq { parent, index } => (parent, Some(index.to_string())),
        Path::Map { parent, key } => (parent, Some(key.clone())),
        Path::Some { parent }
        | Path::NewtypeStruct { parent }
        | Path::NewtypeVariant { parent } => (parent, None),
    };
    keys(parent).into_iter().chain(key).collect()
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Strict<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut ignored = Vec::new();
        let value = serde_ignored::deserialize(deserializer, |path| ignored.push(keys(&path)))?;
        Ok(Self { value, ignored })
    }
}

// With these two, the library reads an entry's changes as `Strict`.

impl<T: Serialize> Serialize for Strict<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.value.serialize(serializer)
    }
}

impl<P: Partial> Partial for Strict<P> {
    fn is_empty(&self) -> bool {
        self.value.is_empty()
    }

    fn merge(&mut self, later: Self) {
        self.value.merge(later.value);
        self.ignored.extend(later.ignored);
    }
}
