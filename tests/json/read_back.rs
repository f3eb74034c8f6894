//! A journal confirms only what it can give back.

use std::collections::{BTreeMap, HashMap, HashSet};

use mediator::hooks::write_snapshot;
use mediator::prelude::*;
use mediator::{EntityEdit, OptionEdit, VecEdit, restore};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::shop::Disk;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type")]
enum Phase {
    #[default]
    Lobby,
    Playing {
        scores: BTreeMap<u32, u32>,
    },
    Over {
        prize: u128,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Player {
    #[serde(skip_serializing_if = "String::is_empty")]
    name: String,
}

#[derive(MediatorContext, Clone, Debug, Default, PartialEq)]
#[mediator(serde)]
struct Game {
    phase: Phase,
    cells: BTreeMap<(u8, u8), char>,
    #[mediator(nested)]
    players: Vec<Player>,
}

#[mediator_events(context = Game, serde)]
enum GameEvent {
    Edited,
    Drawn { cells: BTreeMap<(u8, u8), char> },
}

#[test]
fn a_send_that_would_not_restore_is_refused_with_its_field() {
    let disk = Disk::new();
    let game = GameMediator::builder(Game::default()).journal(disk.clone()).build();
    let edit = |changes| game.send_with(GameEvent::Edited, |_| changes);
    let join = |name: &str| Game::change().players(VecEdit::Push(Player { name: name.into() }));
    let cells = || BTreeMap::from([((1, 2), 'x')]);
    for (sent, expected) in [
        (
            edit(Game::change().phase(Phase::Playing { scores: [(1, 10)].into() })),
            "`changes.phase`",
        ),
        (edit(Game::change().phase(Phase::Over { prize: 1 })), "`changes.phase`"),
        (edit(join("")), "`changes.players[0].push`: it would not read back: missing field `name`"),
        (edit(Game::change().cells(cells())), "`changes.cells`: key must be a string"),
        (game.send(GameEvent::Drawn { cells: cells() }), "`payload.cells`: key must be a string"),
    ] {
        let error = sent.unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
    assert_eq!((disk.text().as_str(), game.context()), ("", Game::default()));

    edit(join("ada")).unwrap();
    let mut restored = Game::default();
    assert_eq!(restore(&mut restored, &disk.bytes()[..]).unwrap(), 1);
    assert_eq!(restored, game.context());
}

/// `Phone` has the JSON of `Email`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(untagged)]
enum Contact {
    Email(String),
    Phone(String),
}

/// Has no `PartialEq`, and an empty list comes back with the default role.
#[derive(Clone, Serialize, Deserialize)]
struct Access {
    #[serde(default = "reader", skip_serializing_if = "Vec::is_empty")]
    roles: Vec<String>,
}

fn reader() -> Vec<String> {
    vec!["reader".into()]
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Cached {
    #[serde(skip)]
    hits: u8,
}

#[derive(MediatorContext, Clone, Default, Serialize, Deserialize)]
#[mediator(serde)]
struct Member {
    contact: Option<Contact>,
    #[mediator(inexact)]
    cached: Cached,
    #[serde(skip)]
    hover: u8,
    #[serde(serialize_with = "in_tens")]
    age: u8,
}

fn in_tens<S: serde::Serializer>(age: &u8, format: S) -> Result<S::Ok, S::Error> {
    format.serialize_u8(age / 10 * 10)
}

#[derive(MediatorContext, Default)]
#[mediator(serde)]
struct Club {
    #[mediator(inexact)]
    access: Option<Access>,
    cached: Cached,
    #[mediator(nested)]
    chair: Option<Member>,
    #[mediator(entities)]
    members: HashMap<u8, Member>,
    #[mediator(entities)]
    guests: HashMap<Contact, Member>,
    #[mediator(nested)]
    contacts: Vec<Contact>,
    invitation: Invitation,
    fee: f64,
    tags: Tags,
    #[serde(skip)]
    hover: u8,
}

#[derive(MediatorContext, Default, Serialize, Deserialize)]
#[mediator(serde)]
struct Invitation {
    #[serde(default, skip_serializing_if = "is_unreachable")]
    host: Option<Member>,
}

fn is_unreachable(member: &Option<Member>) -> bool {
    member.as_ref().is_none_or(|member| member.contact.is_none())
}

#[derive(Default, Serialize, Deserialize)]
struct Tags(HashMap<u32, HashSet<u32>>);

#[mediator_events(serde)]
enum DeskEvent {
    Called(u8, Contact),
    #[serde(skip)]
    Hovered,
}

#[mediator_events(context = Club, serde)]
enum ClubEvent {
    Edited,
    Joined(Member),
    Counted {
        cached: Cached,
    },
    #[event(inexact)]
    Recounted(Cached),
    Batch(Vec<ClubEvent>),
    #[event(namespace)]
    Desk(DeskEvent),
}

fn journal(event: ClubEvent, changes: ClubPartial) -> Result<String, String> {
    let disk = Disk::new();
    let guests = [(Contact::Phone("555".into()), Member::default())].into();
    let club = Club { guests, chair: Some(Member::default()), ..Club::default() };
    let club = ClubMediator::builder(club).journal(disk.clone()).build();
    let sent = club.send_with(event, |_| changes).map_err(|error| error.to_string());
    assert!(sent.is_ok() || disk.text().is_empty());
    sent.map(|_| disk.text())
}

#[test]
fn a_value_that_would_come_back_as_another_is_refused_with_its_field() {
    use ClubEvent::*;
    let phone = || Contact::Phone("555".into());
    let member = || Member { contact: Some(phone()), ..Member::default() };
    let insert = || EntityEdit::Insert { key: 1, value: Member::default() };
    let update = EntityEdit::Update { key: 1, change: Member::change().contact(Some(phone())) };
    for (changes, expected) in [
        (
            Club::change().access(Some(Access { roles: vec![] })),
            r#"`access.roles` is left out, and would come back as ["reader"]"#,
        ),
        (Club::change().cached(Cached { hits: 1 }), "put `#[mediator(inexact)]`"),
        (Club::change().chair(OptionEdit::Set(member())), "`changes.chair.contact`"),
        (
            Club::change().chair(OptionEdit::Update(Member::change().contact(Some(phone())))),
            "`changes.chair.contact`",
        ),
        (
            Club::change().members(EntityEdit::Insert { key: 1, value: member() }),
            "`changes.members.contact`",
        ),
        (Club::change().members([insert(), update]), "`changes.members.contact`"),
        (
            Club::change().members(EntityEdit::Replace(vec![(1, member())])),
            "`changes.members.contact`",
        ),
        (Club::change().guests(EntityEdit::Remove(phone())), "`changes.guests`"),
        (Club::change().contacts(VecEdit::Push(phone())), "`changes.contacts`"),
        (
            Club::change().invitation(Invitation { host: Some(Member::default()) }),
            "`changes.invitation.host`",
        ),
    ] {
        let error = journal(Edited, changes).unwrap_err();
        assert!(error.contains(expected), "{error}");
    }
    for (event, expected) in [
        (Joined(member()), "`payload.contact`"),
        (
            Counted { cached: Cached { hits: 1 } },
            "`payload.cached` would read back as another value",
        ),
        (Batch(vec![Edited, Joined(member())]), "`#[event(inexact)]` on the variant"),
        (Desk(DeskEvent::Called(1, phone())), "`payload[1]`"),
    ] {
        let error = journal(event, ClubPartial::default()).unwrap_err();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn what_is_lost_on_purpose_or_is_only_in_another_order_passes() {
    let cached = || Cached { hits: 1 };
    let member = || Member { contact: None, cached: cached(), hover: 1, age: 47 };
    let changes = (Club::change().chair(OptionEdit::Set(member())))
        .members(EntityEdit::Insert { key: 1, value: member() })
        .members(EntityEdit::Update { key: 1, change: Member::change().cached(cached()).age(48) })
        .tags(Tags((0..50).map(|key| (key, (0..key).collect())).collect()));
    let events = vec![ClubEvent::Joined(member()), ClubEvent::Recounted(cached())];
    assert!(journal(ClubEvent::Batch(events), changes).unwrap().contains(r#""age":40"#));
}

#[test]
fn a_skipped_event_is_delivered_and_not_written_unless_it_has_changes_to_store() {
    let hover = |changes| journal(ClubEvent::Desk(DeskEvent::Hovered), changes);
    assert_eq!(hover(ClubPartial::default()), Ok(String::new()));
    assert_eq!(hover(Club::change().hover(1)), Ok(String::new()));
    assert!(
        hover(Club::change().cached(Cached::default())).unwrap_err().contains("`#[serde(skip)]`")
    );
}

#[test]
fn an_event_that_cannot_be_read_is_refused() {
    #[mediator_events(serde)]
    enum AccountEvent {
        SignedIn {
            #[serde(skip_serializing)]
            _password: String,
        },
        SignedUp {
            #[serde(skip)]
            _password: String,
        },
    }

    let account = AccountMediator::builder(()).journal(Disk::new()).build();
    let error = account.send(AccountEvent::SignedIn { _password: "a".into() }).unwrap_err();
    assert!(error.to_string().contains("missing field `_password`"), "{error}");
    account.send(AccountEvent::SignedUp { _password: "a".into() }).unwrap();
}

#[test]
fn a_value_that_cannot_be_written_is_named_once() {
    let error = journal(ClubEvent::Edited, Club::change().fee(f64::NAN)).unwrap_err();
    assert!(error.contains("cannot write `fee`") && !error.contains("`changes`"), "{error}");
}

#[test]
fn a_snapshot_that_would_come_back_as_another_is_refused() {
    #[derive(Serialize, Deserialize)]
    struct Paid;

    for (written, expected) in [
        (write_snapshot(&Some(())), "a `Some` of a null value"),
        (write_snapshot(&Some(Paid)), "a `Some` of a null value"),
        (write_snapshot(&Access { roles: vec![] }), "it would not read back: `roles` is left out"),
    ] {
        let error = written.unwrap_err().to_string();
        assert!(error.starts_with(expected), "{error}");
    }
}

#[test]
fn raw_json_is_kept_on_one_line_with_all_but_its_line_breaks() {
    #[mediator_events(serde)]
    enum HookEvent {
        Received(Box<RawValue>),
    }

    let raw = RawValue::from_string("{\r\n \"a\\n\": [1.50,\n2]\n}".into()).unwrap();
    let line = r#"{ "a\n": [1.50,2]}"#;
    assert_eq!(write_snapshot(&raw).unwrap(), line);

    let disk = Disk::new();
    let hooks = HookMediator::builder(()).journal(disk.clone()).build();
    hooks.send(HookEvent::Received(raw)).unwrap();
    let entry = format!(r#"{{"v":1,"event":"received","payload":{line},"changes":null}}"#);
    assert_eq!(disk.text(), entry + "\n");
}
