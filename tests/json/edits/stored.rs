//! The stored form of each edit, which must never change.

use std::fmt::Debug;

use serde::de::DeserializeOwned;

use super::*;

/// `edits` are variants in their order, the first of which has the number `first` in a binary format.
#[track_caller]
fn stored_as<E: Serialize + DeserializeOwned + Debug + PartialEq>(
    first: u8,
    edits: Vec<(E, &str)>,
) {
    for (number, (edit, json)) in (first..).zip(edits) {
        assert_eq!(serde_json::to_string(&edit).unwrap(), json);
        assert_eq!(serde_json::from_str::<E>(json).unwrap(), edit);
        assert_eq!(postcard::to_stdvec(&edit).unwrap()[0], number);
    }
}

#[test]
fn each_edit() {
    stored_as(
        0,
        vec![
            (splice(1, 2, "a"), r#"{"splice":{"at":1,"remove":2,"insert":"a"}}"#),
            (TextEdit::Replace("a".into()), r#"{"replace":"a"}"#),
        ],
    );
    stored_as(
        6,
        vec![
            (
                VecEdit::Splice { index: 1, remove: 2, insert: vec![3] },
                r#"{"splice":{"index":1,"remove":2,"insert":[3]}}"#,
            ),
            (VecEdit::Move { from: 1, to: 2 }, r#"{"move":{"from":1,"to":2}}"#),
        ],
    );
    stored_as(
        0,
        vec![
            (SetEdit::Insert(1), r#"{"insert":1}"#),
            (SetEdit::Remove(1), r#"{"remove":1}"#),
            (SetEdit::Clear, r#""clear""#),
            (SetEdit::Replace(vec![1]), r#"{"replace":[1]}"#),
        ],
    );
    stored_as(
        0,
        vec![
            (OptionEdit::Set(vec![1]), r#"{"set":[1]}"#),
            (OptionEdit::Clear, r#""clear""#),
            (OptionEdit::Update(vec![VecEdit::Push(1)]), r#"{"update":[{"push":1}]}"#),
        ],
    );
    stored_as(
        0,
        vec![
            (EntityEdit::Insert { key: 7, value: vec![1] }, r#"{"insert":{"key":7,"value":[1]}}"#),
            (
                EntityEdit::Update { key: 7, change: vec![VecEdit::Clear] },
                r#"{"update":{"key":7,"change":["clear"]}}"#,
            ),
            (EntityEdit::Remove(7), r#"{"remove":7}"#),
            (EntityEdit::Clear, r#""clear""#),
            (EntityEdit::Replace(vec![(7, vec![1])]), r#"{"replace":[[7,[1]]]}"#),
        ],
    );
}

#[test]
fn a_missing_or_unknown_key_is_an_error() {
    for (json, message) in [
        (r#"{"insert":{"key":7}}"#, "missing field `value`"),
        (r#"{"update":{"change":[]}}"#, "missing field `key`"),
        (r#"{"update":{"key":7,"value":[]}}"#, "unknown field `value`"),
    ] {
        let error =
            serde_json::from_str::<EntityEdit<Option<u8>, Option<String>>>(json).unwrap_err();
        assert!(error.to_string().starts_with(message), "{error}");
    }
}
