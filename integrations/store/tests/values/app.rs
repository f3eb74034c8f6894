//! Types with serde's common attributes, and two releases of an app. The loose one stores any JSON.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use mediator::Builder;
use mediator::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sample {
    Access(Access),
    Cell(Cell),
    Status(Status),
    ByStatus(BTreeMap<Status, u8>),
    Tagged(Tagged),
    Adjacent(Adjacent),
    Flat(Flat),
    Person(Person),
    People(HashSet<Person>),
    Sorted(BTreeSet<u8>),
    Groups(HashMap<String, HashSet<u8>>),
    Grid(BTreeMap<(u8, u8), u8>),
    Maybe(Option<Option<u8>>),
    Single(f32),
    Double(f64),
    Wide(u128),
    Pair(u8, #[serde(default)] u8),
    Totalled(Totalled),
    Tree(Vec<Sample>),
    Row(Box<Row>),
}

/// What it leaves out does not come back as what it was.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Access {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<u8>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub roles: Vec<String>,
}

impl Default for Access {
    fn default() -> Self {
        Self { limit: Some(5), roles: vec!["reader".into()] }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Cell {
    Float(f64),
    Int(u64),
    Email(String),
    Phone(String),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Status {
    #[serde(alias = "Settled")]
    Paid,
    #[serde(skip_deserializing)]
    Draft,
    #[serde(other)]
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type")]
pub enum Tagged {
    Card {
        #[serde(default, alias = "coupon")]
        voucher: Option<String>,
    },
    Scores {
        by_player: BTreeMap<u8, u8>,
    },
    Cached {
        #[serde(skip_deserializing)]
        cache: BTreeMap<String, u8>,
    },
    Rows {
        row: Box<Row>,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "t", content = "c")]
pub enum Adjacent {
    Person(Person),
    Cell(Cell),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Flat {
    #[serde(flatten)]
    pub person: Person,
    pub id: u8,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Person {
    #[serde(alias = "title")]
    pub name: String,
    #[serde(default)]
    pub age: u8,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tags: Vec<u8>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Totalled {
    #[serde(skip_deserializing)]
    pub total: u8,
}

#[derive(MediatorContext, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[mediator(serde, retired("old"))]
#[serde(default, deny_unknown_fields)]
pub struct Row {
    pub sample: Option<Sample>,
    #[mediator(nested)]
    pub grid: Option<HashMap<(u8, u8), u8>>,
}

#[derive(MediatorContext, Clone, Debug, PartialEq, Serialize, Deserialize)]
#[mediator(serde)]
#[serde(default)]
pub struct Doc {
    #[serde(alias = "former")]
    pub value: Option<Sample>,
    #[mediator(nested)]
    pub list: Vec<Sample>,
    #[mediator(entities)]
    pub rows: HashMap<u8, Row>,
    #[mediator(nested)]
    pub grid: HashMap<(u8, u8), u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub days: Option<u8>,
    #[serde(skip_serializing_if = "is_usual")]
    pub size: u8,
}

fn is_usual(size: &u8) -> bool {
    *size == 12
}

impl Default for Doc {
    fn default() -> Self {
        Self {
            value: None,
            list: vec![],
            rows: [].into(),
            grid: [].into(),
            days: Some(30),
            size: 12,
        }
    }
}

#[mediator_events(context = Doc, serde)]
#[derive(Clone, Debug, PartialEq)]
pub enum DocEvent {
    Edited,
    Sent(Sample),
    #[serde(skip)]
    DraggedOver(u8),
}

pub fn builder() -> Builder<DocMediator> {
    DocMediator::builder(Doc::default())
}

pub mod loose {
    use serde_json::Value;

    use super::*;

    #[derive(MediatorContext, Default, Serialize, Deserialize)]
    #[mediator(serde)]
    pub struct Doc {
        pub value: Value,
    }

    #[mediator_events(context = Doc, serde)]
    pub enum DocEvent {
        Edited,
    }

    pub fn builder(value: Value) -> Builder<DocMediator> {
        DocMediator::builder(Doc { value })
    }
}
