//! Types and attributes that serde's own derive takes.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};
use std::hash::Hash;

use mediator::prelude::*;
use mediator::{EntityEdit, MapEdit, VecEdit};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{from_str, to_string};

#[track_caller]
fn assert_round_trip<T: Serialize + DeserializeOwned>(value: T, json: &str) {
    assert_eq!(to_string(&value).unwrap(), json);
    assert_eq!(to_string(&from_str::<T>(json).unwrap()).unwrap(), json);
}

#[test]
fn a_context_may_hold_itself() {
    #[derive(MediatorContext, Serialize, Deserialize)]
    #[mediator(serde)]
    struct Trie<K: Ord, V> {
        plain: BTreeMap<K, Trie<K, V>>,
        #[mediator(nested)]
        listed: Vec<Self>,
        #[mediator(nested)]
        keyed: BTreeMap<K, Self>,
        value: V,
    }

    #[derive(MediatorContext)]
    #[mediator(serde)]
    struct Plan<V> {
        next: Option<Box<(V, PlanPartial<V>)>>,
    }

    #[derive(MediatorContext, Serialize, Deserialize)]
    #[mediator(serde)]
    struct Tree<K: Ord + Clone, T> {
        value: T,
        #[mediator(entities)]
        children: BTreeMap<K, Self>,
    }

    let trie = Trie::<u8, char>::change().plain(BTreeMap::new()).listed(VecEdit::Clear);
    assert_round_trip(trie, r#"{"plain":{},"listed":["clear"]}"#);
    let plan = Plan::change().next(Some(Box::new((1_u8, PlanPartial::default()))));
    assert_round_trip(plan, r#"{"next":[1,{}]}"#);
    let update = EntityEdit::Update { key: 1_u8, change: Tree::change().value('x') };
    let json = r#"{"children":[{"update":{"key":1,"change":{"value":"x"}}}]}"#;
    assert_round_trip(Tree::<u8, char>::change().children(update), json);
}

#[test]
fn so_may_an_event() {
    #[mediator_events(serde)]
    enum StepEvent<T, K: Ord> {
        Chain(Vec<(T, StepEvent<T, K>)>),
        Fork { by: BTreeMap<K, [Box<Self>; 1]> },
        End,
    }

    let json = r#"{"event":"chain","payload":[[1,{"event":"end","payload":null}]]}"#;
    assert_round_trip(StepEvent::<u8, u8>::Chain(vec![(1, StepEvent::End)]), json);
    assert_round_trip(PathEvent::<u8>::Next(None), r#"{"event":"next","payload":null}"#);
}

#[allow(unused_qualifications, reason = "the long way to name it is the point")]
#[mediator_events(serde)]
enum PathEvent<T> {
    Next(Option<Box<crate::generics::PathEvent<T>>>),
    Last(T),
}

#[test]
fn also_through_an_alias() {
    type Batch<T> = Vec<AliasEvent<T>>;

    /// It is written whatever `T` is.
    #[derive(Serialize, Deserialize)]
    #[serde(bound = "")]
    struct Id<T>(u8, #[serde(skip)] std::marker::PhantomData<T>);

    #[mediator_events(serde)]
    enum AliasEvent<T> {
        One(Option<T>),
        Batch(Batch<T>),
        Groups(BTreeMap<u8, Batch<T>>),
    }

    #[mediator_events(serde)]
    enum MarkedEvent<T> {
        Chosen(Id<T>),
    }

    let json = r#"{"event":"batch","payload":[{"event":"one","payload":1}]}"#;
    assert_round_trip(AliasEvent::Batch(vec![AliasEvent::One(Some(1_u8))]), json);
    let chosen = MarkedEvent::<std::fs::File>::Chosen(Id(1, std::marker::PhantomData));
    assert_round_trip(chosen, r#"{"event":"chosen","payload":[1]}"#);
}

#[test]
fn fields_may_differ_by_a_lifetime_alone() {
    #[derive(MediatorContext)]
    #[mediator(serde)]
    struct Page<'a, 'b, T: Clone + 'static> {
        title: Cow<'a, str>,
        author: Cow<'b, str>,
        kind: Cow<'static, str>,
        own: Cow<'a, [T]>,
        shared: Cow<'static, [T]>,
        #[mediator(nested)]
        lines: Vec<Cow<'a, str>>,
        #[mediator(nested)]
        notes: Vec<Cow<'b, str>>,
    }

    #[derive(MediatorContext)]
    #[mediator(serde)]
    struct OnlyWritten<'a> {
        word: Option<&'a str>,
    }

    let title = String::from("a");
    let changes = Page::change().title(title.as_str().into()).shared(vec![1_u8].into());
    assert_round_trip(changes, r#"{"title":"a","shared":[1]}"#);
    assert_eq!(to_string(&OnlyWritten::change().word(Some(&title))).unwrap(), r#"{"word":"a"}"#);
}

#[test]
fn a_stated_bound_is_honoured() {
    #[derive(MediatorContext)]
    #[mediator(serde)]
    #[serde(bound = "T: Serialize + DeserializeOwned")]
    struct Bag<T: Eq + Hash> {
        #[mediator(nested)]
        items: Vec<T>,
        #[mediator(nested)]
        counts: HashMap<T, u8>,
    }

    #[mediator_events(serde)]
    enum BoundEvent<A, B, C> {
        #[serde(bound(serialize = "A: Serialize", deserialize = "A: Deserialize< 'de > + 'de"))]
        OnVariant(A),
        Mixed(#[serde(bound(deserialize = "B: Deserialize<'de> + for<'x> PartialEq<&'x str>"))] B),
        Declared(#[serde(bound(deserialize = "for<'de> C: Deserialize<'de>, Self: Sized"))] C),
    }

    let changes = Bag::<u8>::change().items(VecEdit::Push(1)).counts(MapEdit::Remove(2));
    assert_round_trip(changes, r#"{"items":[{"push":1}],"counts":[{"remove":2}]}"#);
    let event = BoundEvent::<u8, String, u8>::OnVariant(1);
    assert_round_trip(event, r#"{"event":"on_variant","payload":1}"#);
}

#[test]
fn each_direction_asks_only_for_its_own_trait() {
    #[mediator_events(serde)]
    enum LoadEvent<T> {
        Loaded(T),
    }

    #[derive(Serialize, Deserialize)]
    #[serde(bound(deserialize = "T: DeserializeOwned"))]
    struct Envelope<T: 'static> {
        event: LoadEvent<T>,
    }

    #[derive(Serialize)]
    struct Out(u8);

    #[derive(Deserialize)]
    struct In(u8);

    let json = to_string(&Envelope { event: LoadEvent::Loaded(Out(7)) }).unwrap();
    assert!(matches!(from_str(&json), Ok(Envelope { event: LoadEvent::Loaded(In(7)) })));
}

#[test]
fn self_in_an_attribute_is_the_users_type() {
    #[mediator_events(serde)]
    enum CountEvent<T> {
        Set {
            #[serde(default = "Self::usual", skip_serializing_if = "Self::is_usual")]
            count: u8,
            tag: T,
        },
    }

    impl<T> CountEvent<T> {
        fn usual() -> u8 {
            3
        }

        fn is_usual(count: &u8) -> bool {
            *count == Self::usual()
        }
    }

    #[derive(MediatorContext)]
    #[mediator(serde)]
    struct Dial {
        #[serde(serialize_with = "Self::doubled")]
        level: u8,
    }

    impl Dial {
        fn doubled<S: serde::Serializer>(level: &u8, format: S) -> Result<S::Ok, S::Error> {
            format.serialize_u8(level * 2)
        }
    }

    assert_round_trip(
        CountEvent::Set { count: 3, tag: 1 },
        r#"{"event":"set","payload":{"tag":1}}"#,
    );
    assert_eq!(to_string(&Dial::change().level(2)).unwrap(), r#"{"level":4}"#);
}

#[test]
fn an_event_that_is_written_can_be_read() {
    #[mediator_events(serde)]
    #[derive(Debug, PartialEq)]
    #[serde(rename_all_fields(serialize = "camelCase"))]
    enum SaveEvent<T> {
        Saved {
            file_name: u8,
            #[serde(rename(serialize = "out", deserialize = "in"))]
            way: u8,
            #[serde(skip_deserializing)]
            byte_count: T,
            #[serde(skip_deserializing, default = "u8::max_value")]
            room: u8,
        },
        Moved(#[serde(skip_deserializing)] u8, u8),
        Sized(#[serde(skip_deserializing)] u8),
    }

    use SaveEvent::*;
    let saved = |byte_count: u8, room| Saved { file_name: 1, way: 2, byte_count, room };
    for (written, read) in
        [(saved(3, 4), saved(0, 255)), (Moved(1, 2), Moved(0, 2)), (Sized(1), Sized(0))]
    {
        assert_eq!(from_str::<SaveEvent<u8>>(&to_string(&written).unwrap()).unwrap(), read);
    }
    let by_hand = r#"{"event":"saved","payload":{"file_name":1,"in":2}}"#;
    assert_eq!(from_str::<SaveEvent<u8>>(by_hand).unwrap(), saved(0, 255));
}

#[expect(non_upper_case_globals, reason = "as generated bindings have them")]
mod beside_constants {
    use super::*;

    const level: u8 = 3;
    const width: usize = 2;
    static format: u8 = 1;

    #[mediator_events(serde)]
    enum DialEvent {
        Turned { level: u8, pair: [u8; width], format: u8 },
    }

    #[test]
    fn none_changes_an_expansion() {
        let json = r#"{"event":"turned","payload":{"level":3,"pair":[0,0],"format":1}}"#;
        assert_round_trip(DialEvent::Turned { level, pair: [0; width], format }, json);
    }
}
