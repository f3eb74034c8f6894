//! The library's folders, held to their order by reading the sources.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

const LAYERS: [&str; 4] = ["threading", "model", "core", "features"];

/// Each file's path below `mediator/src/FOLDER`, and its text without comments.
fn sources(folder: &str) -> Vec<(String, String)> {
    let mut found = Vec::new();
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../mediator/src");
    for entry in fs::read_dir(root.join(folder)).unwrap().map(Result::unwrap) {
        let path = format!("{folder}/{}", entry.file_name().to_string_lossy());
        if entry.path().is_dir() {
            found.extend(sources(&path));
        } else if path.ends_with(".rs") {
            let text = fs::read_to_string(entry.path()).unwrap();
            let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
            found.push((path, code.collect::<Vec<_>>().join("\n")));
        }
    }
    found
}

/// The first three segments of each path that starts at the crate's root or climbs out of a module.
/// Macros' `$crate` paths are resolved in the user's code, and are left out.
fn paths_in<'a>(file: &'a str, code: &'a str) -> Vec<[&'a str; 3]> {
    let module = file.trim_end_matches(".rs").trim_end_matches("/mod").split('/');
    let resolve = |word: &'a str| {
        let (mut path, mut rest): (Vec<&str>, _) = match word.strip_prefix("crate::") {
            Some(rest) => (Vec::new(), rest),
            None => (word.starts_with("super::").then(|| module.clone().collect())?, word),
        };
        while let Some(outer) = rest.strip_prefix("super::") {
            path.pop();
            rest = outer;
        }
        path.extend(rest.split("::").chain(["", ""]));
        Some([path[0], path[1], path[2]])
    };
    // In an inline module or a macro, `super` starts further down than the file does.
    let mut is_inline = false;
    let lines = code.lines().filter(move |line| {
        let opens = line.contains("mod ") || line.starts_with("macro_rules!");
        is_inline = (is_inline && *line != "}") || (opens && line.ends_with('{'));
        !is_inline || !line.contains("super::")
    });
    let words =
        lines.flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && !"_:$".contains(c)));
    words.filter_map(resolve).collect()
}

#[test]
fn paths_are_found_however_they_are_written() {
    let code = "use {crate::core::A, super::super::b::C};\nfn f() -> crate::D { $crate::E }";
    let found = paths_in("features/a/file.rs", code);
    assert_eq!(found, [["core", "A", ""], ["features", "b", "C"], ["D", "", ""]]);
}

#[test]
fn a_layer_names_only_itself_and_those_below() {
    for (height, layer) in LAYERS.iter().enumerate() {
        for (file, code) in sources(layer) {
            // The root re-exports every layer, so a path has to say which it means.
            for [first, second, _] in paths_in(&file, &code) {
                assert!(LAYERS[..=height].contains(&first), "{file} uses crate::{first}::{second}");
            }
        }
    }
}

#[test]
fn the_core_is_the_same_with_any_cargo_features() {
    for (file, code) in sources("core") {
        assert!(!code.contains("feature ="), "{file} asks for a cargo feature");
    }
}

#[test]
fn only_what_is_app_wide_is_written_for_the_mediator_alone() {
    let mut alone = BTreeSet::new();
    for (_, code) in sources("core").into_iter().chain(sources("features")) {
        let mut is_inside = false;
        for line in code.lines() {
            let opens = line.starts_with("on_mediator!")
                || line.starts_with("impl") && line.contains("> Mediator<");
            is_inside = opens || is_inside && !line.starts_with(['}', ')']);
            if let Some((_, rest)) = line.split_once("fn ").filter(|_| line.contains("pub ")) {
                alone.extend(rest.split(['<', '(']).next().filter(|_| is_inside).map(String::from));
            }
        }
    }
    // The first three give a handle. Anything new belongs in `on_every_handle!`.
    let expected = [
        "as_namespace",
        "downgrade",
        "mediator",
        "can_redo",
        "can_undo",
        "clear_history",
        "is_saved",
        "mark_saved",
        "redo_kind",
        "undo_kind",
        "start_journal",
    ];
    assert_eq!(alone, expected.map(String::from).into());
}

#[test]
fn the_features_form_no_circle() {
    let files = sources("features");
    let mut written_on: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    for (file, code) in &files {
        let feature = file.split('/').nth(1).unwrap();
        for [first, other, _] in paths_in(file, code) {
            if first == "features" && other != feature {
                assert_ne!(other, "", "{file} has to import each feature in a path of its own");
                written_on.entry(feature).or_default().insert(other);
            }
        }
    }
    assert!(written_on["colleagues"].contains("namespaces"));
    assert_eq!(circle_in(written_on), BTreeMap::new());
}

#[test]
fn the_cores_files_form_no_circle() {
    let files = sources("core");
    let mut imports: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    for (file, code) in files.iter().filter(|(file, _)| file != "core/mod.rs") {
        assert!(!code.contains("crate::core::{"), "{file} must name the file of each import");
        // A bare `crate::core` is the scope of a `pub(in ..)`.
        for [_, folder, name] in
            paths_in(file, code).into_iter().filter(|path| path[0] == "core" && !path[1].is_empty())
        {
            let candidates = [format!("core/{folder}.rs"), format!("core/{folder}/{name}.rs")];
            let found = files.iter().find(|(other, _)| candidates.contains(other));
            let (other, _) =
                found.unwrap_or_else(|| panic!("{file} must name the file of {folder}::{name}"));
            imports.entry(file).or_default().insert(other);
        }
    }
    assert!(imports["core/engine/stages.rs"].contains("core/engine/calls.rs"));
    assert_eq!(circle_in(imports), BTreeMap::new());
}

type Imports<'a> = BTreeMap<&'a str, BTreeSet<&'a str>>;

/// What cannot be taken away from the bottom up is part of a circle, or rests on one.
fn circle_in(mut imports: Imports<'_>) -> Imports<'_> {
    while let Some((&lowest, _)) =
        imports.iter().find(|(_, others)| others.iter().all(|other| !imports.contains_key(other)))
    {
        imports.remove(lowest);
    }
    imports
}
