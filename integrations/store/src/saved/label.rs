//! What a snapshot says of the program that wrote it.

use std::any::type_name;

use mediator::hooks::{FieldForm, FieldShape, Inside, Shape};
use mediator::{Event, EventKind};
use serde::{Deserialize, Serialize};

use crate::error::{Result, StoreErrorKind};
use crate::storable::{PartialOf, Storable};

#[derive(PartialEq, Serialize, Deserialize)]
pub(super) struct Label {
    /// The name of the type, without its module or arguments.
    context: String,
    events: Vec<String>,
    pub(super) shape: Shape,
}

impl Label {
    pub(super) fn of<M: Storable>() -> Self {
        let path = type_name::<M::Context>().split('<').next().unwrap_or_default();
        let kinds = <M::Event as Event>::Kind::ALL;
        Self {
            context: path.rsplit("::").next().unwrap_or_default().to_owned(),
            events: kinds.iter().map(|kind| kind.name().to_owned()).collect(),
            shape: Shape::of::<PartialOf<M>>(),
        }
    }

    pub(super) fn to_json(&self) -> String {
        serde_json::to_string(self).expect("a label is made of strings and lists")
    }

    pub(super) fn from_json(json: &str) -> Result<Self> {
        serde_json::from_str(json).map_err(|error| {
            StoreErrorKind::Damaged.caused_by("the snapshot's label is damaged", error)
        })
    }

    /// Renaming the context, or every event, must not lock an app out; so it takes both.
    pub(super) fn check_app(&self, stored: &Self) -> Result<()> {
        if self.context == stored.context
            || self.events.iter().any(|name| stored.events.contains(name))
        {
            return Ok(());
        }
        Err(StoreErrorKind::OtherApp.saying(format!(
            "it is another app's: it holds a `{}`, not a `{}`, and has none of this program's events",
            stored.context, self.context
        )))
    }

    /// Goes by the shapes and not by the data, so the answer does not depend on what the log holds.
    pub(super) fn check_shape(&self, stored: &Self) -> Result<()> {
        compare(&stored.shape, &self.shape, "")
            .map_err(|problem| StoreErrorKind::Unreadable.saying(problem))
    }
}

fn compare(stored: &Shape, current: &Shape, outer: &str) -> Result<(), String> {
    let is_stored = |key: &String| stored.fields.iter().any(|field| field.key == *key);
    let is_lost = |field: &&FieldShape| {
        stored.retired.contains(&field.key) && !field.aliases.iter().any(is_stored)
    };
    if let Some(field) = current.fields.iter().find(is_lost) {
        return Err(format!(
            "the field `{outer}{}` was retired or skipped by the release that took the snapshot, so \
             its value is gone; to start it afresh, add a migration, which may be empty",
            field.key
        ));
    }
    for then in stored.fields.iter().filter(|field| !current.retired.contains(&field.key)) {
        let path = format!("{outer}{}", then.key);
        let mut fields = current.fields.iter();
        let Some(now) = fields.find(|now| now.key == then.key || now.aliases.contains(&then.key))
        else {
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
        if let (Inside::Context(then), Inside::Context(now)) = (&then.inside, &now.inside) {
            compare(then, now, &format!("{path}."))?;
        }
    }
    Ok(())
}
