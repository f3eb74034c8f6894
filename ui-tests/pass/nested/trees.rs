//! Contexts that hold themselves, and generic ones with fields that take edits.
#![deny(warnings, dead_code)]

use std::collections::{BTreeMap, HashMap, HashSet};
use std::fmt::Debug;
use std::hash::Hash;

use mediator::prelude::*;
use mediator::{EntityEdit, Field, MapEdit, Nested, SetEdit, TextEdit, VecEdit, field};
use serde::{Deserialize, Serialize};

#[derive(MediatorContext, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[mediator(serde)]
struct Node {
    #[mediator(nested)]
    label: String,
    #[mediator(entities)]
    children: BTreeMap<u8, Self>,
}

type Folders = HashMap<String, Folder>;

#[derive(MediatorContext, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[mediator(serde)]
struct Folder {
    #[mediator(nested)]
    contents: Option<Contents>,
}

#[derive(MediatorContext, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[mediator(serde)]
struct Contents {
    #[mediator(entities)]
    folders: Folders,
}

#[derive(MediatorContext, Clone, Debug, PartialEq)]
struct Tree<K: Ord + Clone, T, U> {
    plain: T,
    #[mediator(nested)]
    edited: U,
    #[mediator(entities)]
    children: BTreeMap<K, Self>,
}

#[derive(MediatorContext)]
struct Table<K, V> {
    #[mediator(entities)]
    rows: HashMap<K, V>,
    #[mediator(nested)]
    chosen: HashSet<K>,
}

#[derive(MediatorContext)]
struct Words<'a, 'b, T> {
    #[mediator(nested)]
    seen: Vec<&'a str>,
    #[mediator(nested)]
    reserved: Vec<&'static str>,
    #[mediator(nested)]
    counts: HashMap<&'a str, &'a T>,
    #[mediator(nested)]
    totals: HashMap<&'b str, &'b T>,
    #[mediator(entities)]
    notes: BTreeMap<&'a str, Vec<&'b str>>,
}

/// Neither it nor its partial has any standard trait.
#[derive(MediatorContext)]
struct Job {
    run: Box<dyn Fn()>,
    #[mediator(entities)]
    steps: HashMap<u8, Job>,
}

/// It has `Debug`, which its partial lacks.
#[derive(MediatorContext)]
struct Hook {
    run: Box<dyn Fn()>,
}

impl Debug for Hook {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("Hook")
    }
}

#[derive(MediatorContext)]
struct Hooks {
    #[mediator(entities)]
    hooks: HashMap<u8, Hook>,
}

fn has_standard_traits(changes: impl Clone + Debug + PartialEq + Send + Sync, shown: &str) {
    assert_eq!(changes.clone(), changes);
    assert!(format!("{changes:?}").contains(shown), "{changes:?}");
}

fn is_nested<C: Nested>() {}

fn choose<K: Eq + Hash + Clone, V: Nested>(key: K) -> TablePartial<K, V> {
    Table::change().rows(EntityEdit::Clear).chosen(SetEdit::Insert(key))
}

fn main() {
    let label = Node::change().label(TextEdit::Replace("leaf".into()));
    let changes = Node::change().children(EntityEdit::Update { key: 1, change: label });
    let json = serde_json::to_string(&changes).unwrap();
    assert_eq!(serde_json::from_str::<NodePartial>(&json).unwrap(), changes);
    has_standard_traits(changes, "leaf");

    let inner = Folder { contents: Some(Contents::default()) };
    let outer = Contents { folders: [("inner".into(), inner)].into() };
    has_standard_traits(FolderPartial::from(Folder { contents: Some(outer) }), "inner");

    let leaf = Tree::<u8, char, String>::change().plain('x');
    has_standard_traits(
        Tree::change().children(EntityEdit::Update { key: 1, change: leaf }),
        "'x'",
    );
    has_standard_traits(choose::<u8, Node>(7), "Insert(7)");

    let word = String::from("a");
    let words = Words::<u8>::change().seen(VecEdit::Push(&*word)).counts(MapEdit::Remove(&*word));
    assert!(!words.is_empty());
    assert_eq!(
        format!("{:?}", Hooks::change().hooks(EntityEdit::Clear)),
        "HooksPartial { hooks: .. }"
    );

    is_nested::<Node>();
    is_nested::<Folder>();
    is_nested::<Tree<u8, char, String>>();
    is_nested::<Table<u8, Node>>();
    is_nested::<Words<'_, '_, u8>>();
    is_nested::<Job>();

    const LABEL: Field<Node, String, Vec<TextEdit>> = field!(Node, label);
    assert_eq!(LABEL.get(&Node::default()), "");
    assert_eq!(field!(Tree<u8, char, String>, plain).path(), "plain");
}
