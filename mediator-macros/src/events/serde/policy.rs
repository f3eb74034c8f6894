//! Which serde settings an enum of events takes.

use crate::serde::Policy;

const OPTION: &str = "#[mediator_events(serde)]";
const NAMED_ELSEWHERE: &str = "name an event with `#[event(name = \"…\")]`";
const FIXED_FORM: &str = "an event is always `{\"event\": …, \"payload\": …}`";

pub(super) const ON_ENUM: Policy = Policy {
    option: OPTION,
    accepted: &["rename_all_fields", "bound", "deny_unknown_fields", "crate"],
    refused: &[
        (
            &["rename_all"],
            "name an event with `#[event(name = \"…\")]`, or use `rename_all_fields`",
        ),
        (&["tag", "content", "untagged", "transparent", "from", "try_from", "into"], FIXED_FORM),
    ],
};

pub(super) const ON_VARIANT: Policy = Policy {
    option: OPTION,
    accepted: &["rename_all", "skip", "bound"],
    refused: &[
        (&["rename", "alias"], NAMED_ELSEWHERE),
        (&["untagged", "other"], FIXED_FORM),
        (&["with", "serialize_with", "deserialize_with"], "put it on the variant's field"),
        (&["skip_deserializing"], "`#[event(internal)]` keeps an event from outside input"),
    ],
};

pub(super) const ON_FIELD: Policy = Policy {
    option: OPTION,
    accepted: &[
        "rename",
        "alias",
        "default",
        "with",
        "serialize_with",
        "deserialize_with",
        "skip",
        "skip_serializing",
        "skip_deserializing",
        "skip_serializing_if",
        "bound",
    ],
    refused: &[
        (
            &["flatten"],
            "unknown keys could not be refused, so make the payload a struct of its own",
        ),
        (&["borrow"], "an event outlives its input, so it must own its data"),
    ],
};

pub(super) const ON_NAMESPACE: &str =
    "a namespace takes its JSON form from its own enum; put `#[serde(…)]` there";
