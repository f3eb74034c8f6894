//! The comparison of JSON with what is written after reading it.

use mediator::hooks::{Difference, compare_json};

fn compare(old: &str, new: &str) -> Result<bool, String> {
    compare_json(old, new, &|_, _| false).map_err(|mismatch| mismatch.to_string())
}

#[test]
fn order_and_spelling_do_not_matter() {
    assert_eq!(
        compare(r#"{"a":[1,2],"b":{"c":"}\\"}}"#, r#"{"b":{"c":"}\\"},"a":[2,1]}"#),
        Ok(true)
    );
    for (old, new) in [
        ("[1,100,0.5,0,-120]", "[1.0,1e2,5E-1,-0.0,-1.2e+2]"),
        (r#"{"\u0061":"\u00e9"}"#, r#" { "a" : "é" } "#),
        ("[[1],[2],[2],[]]", "[[],[2.0],[1.0],[2]]"),
    ] {
        assert_eq!(compare(old, new), Ok(false), "{old}");
    }
}

#[test]
fn any_other_difference_is_named() {
    for (old, new, expected) in [
        (r#"{"a":12,"b":21}"#, r#"{"a":21,"b":12}"#, "`a` is 12, and would come back as 21"),
        (r#"[{"a":1,"b":2},{"a":3,"b":4}]"#, r#"[{"a":1,"b":4},{"a":3,"b":2}]"#, "`[0].b` is 2"),
        ("[[1,2],[3,4]]", "[[1,3],[2,4]]", "`[0][1]` is 2"),
        (r#"{"a":"b"}"#, r#"{"b":"a"}"#, "`a` would be dropped"),
        (r#"{"a":{}}"#, r#"{"a":[]}"#, "`a` is {}"),
        (r#"{"a":[1,1,2]}"#, r#"{"a":[1,2,2]}"#, "`a[1]` is 1"),
        (r#"{"a":[2,1,2]}"#, r#"{"a":[1,2]}"#, "`a` is [2,1,2]"),
        (r#"{"a":[]}"#, r#"{"a":[1]}"#, "`a[0]` is left out"),
        ("[9007199254740993]", "[9007199254740992.0]", "`[0]` is 9007199254740993"),
        ("[10,1]", "[100,1]", "`[0]` is 10"),
        ("[-1]", "[1]", "`[0]` is -1"),
        (r#"["1"]"#, "[1]", r#"`[0]` is "1""#),
    ] {
        let error = compare(old, new).unwrap_err();
        assert!(error.starts_with(expected), "{error}");
    }
}

#[test]
fn a_large_set_whose_items_gain_a_key_is_not_compared_pair_by_pair() {
    let list = |items: Vec<String>| format!("[{}]", items.join(","));
    let old = list((0..2000).map(|id| format!(r#"{{"id":{id}}}"#)).collect());
    let new = list((0..2000).rev().map(|id| format!(r#"{{"id":{id},"rank":null}}"#)).collect());
    let asked = std::cell::Cell::new(0);
    let outcome = compare_json(&old, &new, &|_, difference| {
        asked.set(asked.get() + 1);
        matches!(difference, Difference::Added(_))
    });
    assert!(!outcome.unwrap() && asked.get() < 10_000, "{asked:?}");
}

#[test]
fn a_string_must_keep_its_text() {
    let error = compare(r#"{"name":"Ada"}"#, r#"{"name":"ada"}"#).unwrap_err();
    assert_eq!(error, r#"`name` is "Ada", and would come back as "ada""#);
}

#[test]
fn equal_words_pass_beside_a_number_that_is_spelt_differently() {
    assert_eq!(compare("[true,false,null,1]", "[true,false,null,1.0]"), Ok(false));
}

#[test]
fn one_item_of_a_set_cannot_stand_for_two() {
    assert!(compare("[2,1,1]", "[1,2,3]").is_err());
}

#[test]
fn a_difference_inside_nested_lists_is_asked_about_once() {
    let asked = std::cell::Cell::new(0);
    let outcome = compare_json("[[[[1]]]]", "[[[[2]]]]", &|_, _| {
        asked.set(asked.get() + 1);
        false
    });
    assert_eq!((outcome.is_err(), asked.get()), (true, 1));
}

#[test]
fn text_that_is_deeper_than_the_parser_reads_is_not_entered() {
    for (open, close) in [("[", "]"), (r#"{"a":"#, "}")] {
        let nested = |depth, number| open.repeat(depth) + number + &close.repeat(depth);
        assert_eq!(compare(&nested(127, "1"), &nested(127, "1.0")), Ok(false));
        assert!(compare(&nested(130, "1"), &nested(130, "1.0")).is_err());
    }
}

#[test]
fn a_renamed_key_must_be_allowed_and_keep_its_value() {
    let renaming = |old, new| {
        compare_json(old, new, &|_, difference| matches!(difference, Difference::Renamed { .. }))
            .map_err(|mismatch| mismatch.to_string())
    };
    assert_eq!(renaming(r#"{"a":1}"#, r#"{"b":1}"#), Ok(false));
    let error = renaming(r#"{"a":{"x":1}}"#, r#"{"b":{"x":2}}"#).unwrap_err();
    assert_eq!(error, "`a.x` is 1, and would come back as 2");
    assert_eq!(compare(r#"{"a":1}"#, r#"{"b":1}"#).unwrap_err(), "`a` would be dropped");
}
