//! What a snapshot says of the program that wrote it.

use std::any::type_name;
use std::collections::BTreeMap;
use std::sync::Arc;

use mediator::hooks::{FieldForm, FieldShape, Inside, Shape, compare_json};
use mediator::{Event, EventKind};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use crate::error::{Result, StoreErrorKind};
use crate::storable::{PartialOf, Storable};

/// This program's label, with what it keeps of the stored one. Its clones learn together.
#[derive(Clone)]
pub(crate) struct Label {
    program: Arc<Program>,
    added: Arc<Mutex<Added>>,
    checked_from: i64,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Program {
    /// The name of the type, without its module or arguments.
    context: String,
    events: Vec<String>,
    pub(super) shape: Shape,
}

/// The fields that were added since the last migration: each one's path, and its default as JSON.
/// A release that lacks such a field passes over exactly that value.
type Added = BTreeMap<String, String>;

#[derive(PartialEq, Serialize, Deserialize)]
pub(super) struct StoredLabel {
    #[serde(flatten)]
    pub(super) program: Program,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    added: Added,
    /// The first entry that was compared with its copy. 0.1 did not do that, and wrote no such key.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    checked_from: Option<i64>,
}

/// A key that a context does not read, and that may be dropped.
pub(super) struct PassedKey<'a> {
    pub(super) shape: &'a Shape,
    pub(super) key: String,
    /// The one value that it may have, unless it is retired.
    pub(super) only: Option<String>,
}

impl StoredLabel {
    pub(super) fn from_json(json: &str) -> Result<Self> {
        serde_json::from_str(json).map_err(|error| {
            StoreErrorKind::Damaged.caused_by("the snapshot's label is damaged", error)
        })
    }

    pub(super) fn to_json(&self) -> String {
        serde_json::to_string(self).expect("a label is made of strings, numbers and lists")
    }

    pub(super) fn is_checked(&self) -> bool {
        self.checked_from.is_some()
    }
}

impl Label {
    /// The label of a new store.
    pub(crate) fn of<M: Storable>() -> Self {
        let path = type_name::<M::Context>().split('<').next().unwrap_or_default();
        let kinds = <M::Event as Event>::Kind::ALL;
        let program = Program {
            context: path.rsplit("::").next().unwrap_or_default().to_owned(),
            events: kinds.iter().map(|kind| kind.name().to_owned()).collect(),
            shape: Shape::of::<PartialOf<M>>(),
        };
        Self { program: Arc::new(program), added: Arc::default(), checked_from: 1 }
    }

    /// The label for data that has the label `stored`, and whose log ends at `position`.
    pub(super) fn after<M: Storable>(stored: &StoredLabel, position: i64) -> Result<Self> {
        let label =
            Self { checked_from: stored.checked_from.unwrap_or(position + 1), ..Self::of::<M>() };
        let (this, stored) = (&label.program, &stored.program);
        // Renaming the context, or every event, must not lock an app out; so it takes both.
        if this.context == stored.context
            || this.events.iter().any(|name| stored.events.contains(name))
        {
            return Ok(label);
        }
        Err(StoreErrorKind::OtherApp.saying(format!(
            "it is another app's: it holds a `{}`, not a `{}`, and has none of this program's events",
            stored.context, this.context
        )))
    }

    /// Checks that this program can go on from `stored` without a migration, and records the fields
    /// that it adds. It goes by the shapes, so the answer does not depend on what the log holds.
    pub(super) fn adopt(&self, stored: &StoredLabel) -> Result<()> {
        let mut added = stored.added.clone();
        compare(&stored.program.shape, &self.program.shape, "", &mut added)
            .map_err(|problem| StoreErrorKind::Unreadable.saying(problem))?;
        *self.added.lock() = added;
        Ok(())
    }

    /// Takes in the fields that another release has added meanwhile.
    pub(crate) fn learn(&self, stored: &str) -> Result<()> {
        let stored = StoredLabel::from_json(stored)?;
        self.added.lock().extend(stored.added);
        Ok(())
    }

    /// The label `kept`, with the added fields of `other` too.
    pub(crate) fn merged(other: &str, kept: &str) -> Result<String> {
        let (mut other, mut kept) = (StoredLabel::from_json(other)?, StoredLabel::from_json(kept)?);
        other.added.append(&mut kept.added);
        Ok(StoredLabel { added: other.added, ..kept }.to_json())
    }

    pub(super) fn to_stored(&self) -> StoredLabel {
        let (program, added) = (Program::clone(&self.program), self.added.lock().clone());
        StoredLabel { program, added, checked_from: Some(self.checked_from) }
    }

    pub(super) fn is_checked(&self, position: i64) -> bool {
        position >= self.checked_from
    }

    /// This context and each one inside it, with the start of its fields' paths.
    pub(super) fn contexts(&self) -> Vec<(String, &Shape)> {
        let mut contexts: Vec<(String, &Shape)> = vec![(String::new(), &self.program.shape)];
        let mut visited = 0;
        while let Some((outer, shape)) = contexts.get(visited).cloned() {
            for field in &shape.fields {
                if let Inside::Context(inner) = &field.inside {
                    contexts.push((format!("{outer}{}.", field.key), inner));
                }
            }
            visited += 1;
        }
        contexts
    }

    pub(super) fn passed_keys(&self) -> Vec<PassedKey<'_>> {
        let (added, mut passed) = (self.added.lock(), Vec::new());
        for (outer, shape) in self.contexts() {
            let retired = shape.retired.iter().map(|key| (key.as_str(), None));
            let lacking = added.iter().filter_map(|(path, default)| {
                let key =
                    path.strip_prefix(&outer).filter(|key| find_field(shape, key).is_none())?;
                Some((key, Some(default.clone())))
            });
            passed.extend(retired.chain(lacking).map(|(key, only)| PassedKey {
                shape,
                key: key.to_owned(),
                only,
            }));
        }
        passed
    }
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

fn find_field<'a>(shape: &'a Shape, key: &str) -> Option<&'a FieldShape> {
    (shape.fields.iter())
        .find(|field| field.key == key || field.aliases.iter().any(|alias| alias == key))
}

/// Records a field that the snapshot lacks, if its default is always the same.
fn note_added(field: &FieldShape, path: String, added: &mut Added) -> Result<(), String> {
    let is_same = |one: &String, other: &String| compare_json(one, other, &|_, _| false).is_ok();
    let is_constant =
        |default: &String| field.default_json().is_some_and(|again| is_same(default, &again));
    match (added.get(&path), field.default_json().filter(is_constant)) {
        (None, default) => added.extend(default.map(|default| (path, default))),
        (Some(recorded), Some(default)) if is_same(recorded, &default) => {}
        (Some(recorded), _) => {
            return Err(format!(
                "the field `{path}` held {recorded} when an older release left it out, and that is                  not its default now; add a migration that sets it"
            ));
        }
    }
    Ok(())
}

fn compare(stored: &Shape, current: &Shape, outer: &str, added: &mut Added) -> Result<(), String> {
    for field in &current.fields {
        let is_stored = |key: &String| stored.fields.iter().any(|then| then.key == *key);
        if is_stored(&field.key) || field.aliases.iter().any(is_stored) {
            continue;
        }
        let path = format!("{outer}{}", field.key);
        if stored.retired.contains(&field.key) {
            return Err(format!(
                "the field `{path}` was retired or skipped by the release that took the snapshot, so \
                 its value is gone; to start it afresh, add a migration, which may be empty"
            ));
        }
        note_added(field, path, added)?;
    }
    for then in stored.fields.iter().filter(|field| !current.retired.contains(&field.key)) {
        let path = format!("{outer}{}", then.key);
        let Some(now) = find_field(current, &then.key) else {
            if added.contains_key(&path) {
                continue;
            }
            return Err(format!(
                "the stored field `{path}` is not in the context; if it was renamed give it an \
                 `alias`, if it was removed list it in `retired(…)`, or add a migration"
            ));
        };
        if then.form != now.form || then.edits != now.edits {
            let [before, after] =
                [then, now].map(|field| match (field.form, field.edits.as_slice()) {
                    (FieldForm::Plain, _) => "whole values".to_owned(),
                    (_, []) => "nested changes".to_owned(),
                    (_, edits) => format!("`{}`", edits.join("` of `")),
                });
            return Err(format!(
                "the field `{path}` was stored with {before}, and now takes {after}; add a \
                 migration, which may be empty"
            ));
        }
        let key = &now.key;
        if let (Inside::Context(then), Inside::Context(now)) = (&then.inside, &now.inside) {
            compare(then, now, &format!("{outer}{key}."), added)?;
        }
    }
    Ok(())
}
