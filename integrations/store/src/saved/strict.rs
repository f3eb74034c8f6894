//! Reading that notices the keys which serde passes over.
//!
//! Such a key is a field that was renamed or removed somewhere inside a value. The next snapshot
//! would drop it for good.

use std::cell::LazyCell;

use mediator::hooks::{self, Entry, FieldShape, Inside, Shape};
use mediator::{BoxError, JsonEvent, JsonPartial, Partial};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_ignored::Path;
use serde_json::{Value, json};

use super::hidden;
use crate::migration::untyped;

/// Also says whether this program would write the same JSON.
pub(super) fn read_context<C: Serialize + DeserializeOwned>(
    json: &str,
    shape: &Shape,
) -> Result<(C, bool), BoxError> {
    let context = hooks::read_snapshot::<Strict<C>>(json)?.into_whole(shape, Form::Value)?;
    let is_current = compare(json, &serde_json::to_string(&context)?, shape, rewrite::<C>)?;
    Ok((context, is_current))
}

pub(crate) fn read_changes<P: JsonPartial>(line: &str, shape: &Shape) -> Result<Vec<P>, BoxError> {
    let sends = hooks::read_changes::<Strict<P>>(line)?;
    // Unless a value has this key too, each send's changes follow it. Mostly they are just what this
    // program would write, and the line need not be parsed again.
    let starts: Vec<_> = line.split(r#""changes":"#).skip(1).collect();
    let starts = if starts.len() == sends.len() { &starts[..] } else { &[] };
    let stored = LazyCell::new(|| parts(line, |send| send["changes"].take()));
    let rewrite = |changes: &str| {
        let sends = hooks::read_changes::<P>(&format!(r#"{{"v":1,"changes":{changes}}}"#)).ok()?;
        serde_json::to_string(sends.first()?).ok()
    };
    let read = |(send, changes): (usize, Strict<P>)| {
        let changes = changes.into_whole(shape, Form::Change)?;
        let is_verbatim = |json: &str| starts.get(send).is_some_and(|text| text.starts_with(json));
        let rewritten = serde_json::to_string(&changes).ok().filter(|json| !is_verbatim(json));
        if let Some((rewritten, stored)) = rewritten.and_then(|it| Some((it, stored.get(send)?))) {
            compare(stored, &rewritten, shape, rewrite)?;
        }
        Ok(changes)
    };
    sends.into_iter().enumerate().map(read).collect()
}

/// Only the events that are wanted must be whole. One that cannot be read does not take the rest of
/// its transaction with it.
pub(crate) fn read_events<E: JsonEvent>(
    line: &str,
    shape: &Shape,
    is_wanted: impl Fn(&E) -> bool,
) -> Vec<Result<E, BoxError>> {
    let part = |send: &mut Value| json!({"event": send["event"], "payload": send["payload"]});
    let stored = LazyCell::new(|| parts(line, part));
    let read = |event: &str| -> Result<E, BoxError> {
        let line = format!(r#"{{"v":1,{}"#, &event[1..]);
        hooks::read_events(&line)?.pop().ok_or_else(|| "there is no event".into())
    };
    let mut events: Vec<_> = match hooks::read_events(line) {
        Ok(events) => events.into_iter().map(Ok).collect(),
        Err(_) if stored.len() > 1 => stored.iter().map(|event| read(event)).collect(),
        Err(error) => return vec![Err(error)],
    };
    let rewrite = |event: &str| serde_json::to_string(&read(event).ok()?).ok();
    for (send, event) in events.iter_mut().enumerate() {
        let wanted = event.as_ref().ok().filter(|event| is_wanted(event));
        let Some(Ok(rewritten)) = wanted.map(serde_json::to_string) else { continue };
        let Some(stored) = stored.get(send) else { break };
        if let Err(lost) = compare(stored, &rewritten, shape, rewrite) {
            *event = Err(lost);
        }
    }
    events
}

/// The JSON of a part of each send. There are none if a `Value` cannot hold the line, as one with a
/// `RawValue`, or if it is of another version.
fn parts(line: &str, part: impl Fn(&mut Value) -> Value) -> Vec<String> {
    let mut entry = untyped::read(line).ok().filter(|entry| entry["v"] == 1).unwrap_or_default();
    untyped::sends(&mut entry).map(|send| untyped::write(&part(send))).collect()
}

/// Adds a send to `entry`, unless this very program would refuse to read it.
pub(crate) fn push<E: JsonEvent, P: JsonPartial>(
    entry: &mut Entry,
    event: &E,
    changes: &P,
) -> Result<(), BoxError> {
    entry.push_deliverable(event, changes, check_written, check_written)
}

/// Fails if a `T` has written a key that it drops when read, as with `skip_deserializing`. `json` is
/// what it wrote, and `read` what came of that.
pub(super) fn check_written<T: Serialize + DeserializeOwned>(
    json: &str,
    read: T,
) -> Result<(), BoxError> {
    let again = serde_json::to_string(&read).ok().filter(|it| !hidden::is_reordering(json, it));
    match again.and_then(|again| hidden::find(json, &again, |_| false, rewrite::<T>)) {
        Some(key) => {
            Err(format!("`{key}` would not read back: it is written, and never read").into())
        }
        None => Ok(()),
    }
}

/// Whether `rewritten` is the same JSON as `stored`. It is an error if it has lost a key.
fn compare(
    stored: &str,
    rewritten: &str,
    shape: &Shape,
    rewrite: impl Fn(&str) -> Option<String>,
) -> Result<bool, BoxError> {
    if hidden::is_reordering(stored, rewritten) {
        return Ok(true);
    }
    refuse(hidden::find(stored, rewritten, |key| retires(shape, key), rewrite)).map(|()| false)
}

fn rewrite<T: Serialize + DeserializeOwned>(json: &str) -> Option<String> {
    serde_json::to_string(&serde_json::from_str::<T>(json).ok()?).ok()
}

fn refuse(lost: Option<String>) -> Result<(), BoxError> {
    let Some(path) = lost else { return Ok(()) };
    let advice = "give a renamed field an `alias`, or add a migration";
    Err(format!("`{path}` is stored, and this program would drop it; {advice}").into())
}

#[derive(Default)]
struct Strict<T> {
    value: T,
    ignored: Vec<Vec<String>>,
}

/// Whether a context is stored whole, or as changes to it.
#[derive(Clone, Copy)]
enum Form {
    Value,
    Change,
}

impl<T: Serialize + DeserializeOwned> Strict<T> {
    /// The value, unless reading it lost something.
    fn into_whole(mut self, shape: &Shape, form: Form) -> Result<T, BoxError> {
        self.ignored.retain(|path| {
            !is_retired(&path.iter().map(String::as_str).collect::<Vec<_>>(), form, &[shape])
        });
        if self.ignored.is_empty() {
            return Ok(self.value);
        }
        // A type may write keys that it never reads, such as a tag or a computed total.
        let rewritten: Self = serde_json::from_str(&serde_json::to_string(&self.value)?)?;
        let mut written: Vec<_> = rewritten.ignored.iter().map(|path| path.last()).collect();
        written.sort_unstable();
        written.dedup();
        let lost = self.ignored.iter().find(|path| !written.contains(&path.last()));
        refuse(lost.map(|path| path.join("."))).map(|()| self.value)
    }
}

/// Whether this context, or one inside it, has retired such a key.
fn retires(shape: &Shape, key: &String) -> bool {
    shape.retired.contains(key)
        || (shape.fields.iter())
            .any(|field| matches!(&field.inside, Inside::Context(inner) if retires(inner, key)))
}

/// Whether `path` leads through nested contexts to a key that the last of them has retired.
/// `shapes` has those passed so far.
fn is_retired(path: &[&str], form: Form, shapes: &[&Shape]) -> bool {
    let shape = shapes[shapes.len() - 1];
    let (key, rest) = match path {
        [] => return false,
        [last] => return shape.retired.iter().any(|key| key == last),
        [key, rest @ ..] => (key.to_string(), rest),
    };
    let mut fields = shape.fields.iter();
    let Some(field) = fields.find(|field| field.key == key || field.aliases.contains(&key)) else {
        return false;
    };
    shapes_inside(field, shapes)
        .is_some_and(|shapes| is_retired_behind(&field.edits, rest, form, &shapes))
}

/// The shapes from the root down to the context inside `field`, if it holds one. `shapes` ends with
/// the one that has the field.
pub(crate) fn shapes_inside<'a>(
    field: &'a FieldShape,
    shapes: &[&'a Shape],
) -> Option<Vec<&'a Shape>> {
    match &field.inside {
        Inside::Context(inner) => Some([shapes, &[inner]].concat()),
        Inside::Enclosing(levels) => Some(shapes[..shapes.len() - levels].to_vec()),
        _ => None,
    }
}

/// Steps over the keys and indexes of a field's collections, or of its `edits` to them. The names
/// of variants are not part of a path.
fn is_retired_behind(edits: &[String], path: &[&str], form: Form, shapes: &[&Shape]) -> bool {
    let Some((edit, inner)) = edits.split_first() else { return is_retired(path, form, shapes) };
    let behind = |rest: &[&str], form: Form| is_retired_behind(inner, rest, form, shapes);
    match (edit.as_str(), form, path) {
        ("OptionEdit", Form::Value, rest)
        | ("EntityEdit", Form::Value, [_, rest @ ..])
        | ("EntityEdit", Form::Change, [_, "value", rest @ ..] | [_, _, "1", rest @ ..]) => {
            behind(rest, Form::Value)
        }
        ("EntityEdit", Form::Change, [_, "change", rest @ ..]) => behind(rest, Form::Change),
        ("OptionEdit", Form::Change, [_, rest @ ..]) => {
            behind(rest, Form::Value) || behind(rest, Form::Change)
        }
        _ => false,
    }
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
