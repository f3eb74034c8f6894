//! A journal confirms only what it can give back.

use std::collections::BTreeMap;

use mediator::prelude::*;
use mediator::{VecEdit, restore};
use serde::{Deserialize, Serialize};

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
