//! Reads a stored value, and checks that this release would write it back as it is stored.
//!
//! Otherwise the next snapshot would overwrite the value with what this release made of it.

use std::cell::OnceCell;

use mediator::BoxError;
use mediator::hooks::{Difference, Mismatch, PathStep, Shape, compare_json};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::label::{Label, PassedKey};
use super::outline::{Form, Names, Outline};

/// The values that `skip_serializing_if` commonly leaves out.
const EMPTY: [&str; 7] = ["null", "false", "0", "0.0", "\"\"", "[]", "{}"];

/// Reads values of one type.
pub(super) struct Reader<'a> {
    contexts: Vec<&'a Shape>,
    passed: Vec<PassedKey<'a>>,
    outline: Outline,
}

/// Where the JSON comes from.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    /// The release that wrote it compared each send with its copy, as 0.1 did not.
    pub(super) is_checked: bool,
    pub(super) is_migrated: bool,
}

/// How the value would be written back.
pub(super) enum Fit {
    Same,
    /// With a default added, an alias replaced, or a retired field left out.
    Updated,
    /// Otherwise, in a way that 0.1 accepted.
    Altered(BoxError),
}

impl<'a> Reader<'a> {
    pub(super) fn new(label: &'a Label) -> Self {
        let contexts = label.contexts().into_iter().map(|(_, shape)| shape).collect();
        Self { contexts, passed: label.passed_keys(), outline: Outline::default() }
    }

    pub(super) fn parse<T: DeserializeOwned>(&mut self, json: &str) -> Result<T, BoxError> {
        let Self { passed, outline, .. } = self;
        let hides = |key: &str| passed.iter().any(|passed| passed.key == key);
        let mut parser = serde_json::Deserializer::from_str(json);
        let error = match outline.read(&mut parser, &hides) {
            Ok(value) => return Ok(parser.end().map(|()| value)?),
            Err(error) => error,
        };
        // Only a failure pays for finding the field.
        let (mut parser, mut track) =
            (serde_json::Deserializer::from_str(json), serde_path_to_error::Track::new());
        _ = outline
            .read::<T, _>(serde_path_to_error::Deserializer::new(&mut parser, &mut track), &hides);
        Err(match track.path() {
            path if path.iter().next().is_none() => error.into(),
            path => format!("`{path}`: {error}").into(),
        })
    }

    pub(super) fn read<T>(&mut self, json: &str, origin: Origin) -> Result<(T, Fit), BoxError>
    where
        T: Serialize + DeserializeOwned,
    {
        let value: T = self.parse(json)?;
        let fit = match serde_json::to_string(&value) {
            Ok(again) => self.compare(json, &again, origin)?,
            Err(error) if origin.is_checked => {
                return Err(format!("it cannot be written again: {error}").into());
            }
            Err(error) => Fit::Altered(error.into()),
        };
        Ok((value, fit))
    }

    fn compare(&self, stored: &str, again: &str, origin: Origin) -> Result<Fit, BoxError> {
        let first_alias: OnceCell<Mismatch> = OnceCell::new();
        let outcome = compare_json(stored, again, &|path, difference| {
            let is_alias = self.is_alias(path, difference);
            if is_alias && origin.is_migrated {
                first_alias.get_or_init(|| Mismatch::new(path, difference));
            }
            is_alias || self.is_harmless(path, difference)
        });
        let problem: BoxError = match (outcome, first_alias.into_inner()) {
            (Ok(true), _) => return Ok(Fit::Same),
            (Ok(false), None) => return Ok(Fit::Updated),
            (Ok(false), Some(alias)) => format!(
                "{alias}, through an alias, so the migration may have missed it; this data has \
                 skipped the release that renamed it, and the migration must rename it too"
            )
            .into(),
            (Err(mismatch), _) => advise(&mismatch),
        };
        if origin.is_checked {
            return Err(problem);
        }
        compare_json(stored, again, &|path, difference| !self.is_unread(path, difference))
            .map_err(|mismatch| advise(&mismatch))?;
        Ok(Fit::Altered(problem))
    }

    /// Whether one struct or enum reads both the stored name and the one that is written now.
    fn is_alias(&self, path: &[PathStep<'_>], difference: Difference<'_>) -> bool {
        let (outline, old, new) = match (path, difference) {
            ([outer @ .., PathStep::Key(old)], Difference::Renamed { to: new, .. }) => {
                (self.outline.at(outer), &**old, new)
            }
            (_, Difference::Changed { old, new }) => {
                (self.outline.at(path), old.trim_matches('"'), new.trim_matches('"'))
            }
            _ => return false,
        };
        outline.names().iter().any(|names| names.contains(&old) && names.contains(&new))
    }

    fn is_harmless(&self, path: &[PathStep<'_>], difference: Difference<'_>) -> bool {
        let Some((last, outer)) = path.split_last() else { return false };
        match (last, difference) {
            (PathStep::Key(_), Difference::Added(_)) => true,
            (PathStep::Index(_), Difference::Added(_)) => {
                self.outline.at(outer).form() == Form::Tuple
            }
            (PathStep::Key(key), Difference::Dropped { old, .. }) => {
                let outline = self.outline.at(outer);
                self.is_left_out(outline, key, old)
                    || self.passed.iter().any(|passed| is_passed(passed, outline, key, old))
            }
            _ => false,
        }
    }

    /// Whether the key is read, and `skip_serializing_if` is likely to be why it is not written. If
    /// the field's default is another value, the snapshot's own check will say so.
    fn is_left_out(&self, outline: &Outline, key: &str, value: &str) -> bool {
        // A change always writes its field, so a migration can be given any value that is left out.
        let is_field_of = |shape: &&Shape| {
            shape.fields.iter().any(|field| field.key == key)
                && outline.names().iter().any(|names| has_shape(names, shape))
        };
        outline.form() == Form::Struct
            && knows(outline, key)
            && (EMPTY.contains(&value) || self.contexts.iter().any(is_field_of))
    }

    /// Whether it is a key that the type never looks at, which is all that 0.1 refused.
    fn is_unread(&self, path: &[PathStep<'_>], difference: Difference<'_>) -> bool {
        let Some((PathStep::Key(key), outer)) = path.split_last() else { return false };
        let outline = self.outline.at(outer);
        let is_unread = match (outline.form(), difference) {
            (Form::Struct, Difference::Dropped { .. } | Difference::Renamed { .. }) => {
                !knows(outline, key)
            }
            // An alias cannot be seen here, but it keeps the value.
            (Form::Unseen, Difference::Renamed { old, new, .. }) => {
                compare_json(old, new, &|_, inner| !matches!(inner, Difference::Changed { .. }))
                    .is_err()
            }
            // An object that is left empty is a cache, which is written and never read.
            (Form::Unseen, Difference::Dropped { old, rest }) => {
                !EMPTY.contains(&old) && rest != "{}"
            }
            _ => false,
        };
        is_unread && !self.is_harmless(path, difference)
    }
}

fn advise(mismatch: &Mismatch) -> BoxError {
    format!(
        "{mismatch}; add a migration, or give a name that has changed an `alias`, unless it is \
         inside a tagged, untagged or flattened type"
    )
    .into()
}

fn knows(outline: &Outline, key: &str) -> bool {
    outline.names().iter().any(|names| names.contains(&key))
}

fn is_passed(passed: &PassedKey<'_>, outline: &Outline, key: &str, value: &str) -> bool {
    let is_its_context = || match outline.form() {
        Form::Struct => outline.names().iter().any(|names| has_shape(names, passed.shape)),
        form => form == Form::Unseen,
    };
    let is_its_value = |default: &String| compare_json(default, value, &|_, _| false).is_ok();
    passed.key == key && passed.only.as_ref().is_none_or(is_its_value) && is_its_context()
}

/// A context is known by its keys, so it is found in a plain field or a payload too.
fn has_shape(names: Names, shape: &Shape) -> bool {
    let is_known = |name: &&str| {
        shape.retired.iter().any(|key| key == name)
            || (shape.fields.iter())
                .any(|field| field.key == *name || field.aliases.iter().any(|alias| alias == name))
    };
    names.iter().all(is_known) && shape.fields.iter().all(|field| names.contains(&&*field.key))
}
