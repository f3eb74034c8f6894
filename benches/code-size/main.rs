//! A program with a few sends, to which a feature adds 100 more.

use std::hint::black_box;

use mediator::prelude::*;

#[derive(MediatorContext)]
struct Till {
    total: u64,
    note: String,
}

#[mediator_events(context = Till)]
enum TillEvent {
    #[event(modifier = add)]
    Added(u64),
    Noted(String),
}

fn add(till: &Till, amount: &u64) -> TillPartial {
    Till::change().total(till.total + amount)
}

#[inline(never)]
fn send<const N: u64>(till: &TillMediator) -> Result<(), SendError> {
    till.send(TillEvent::Added(N)).map(drop)
}

#[inline(never)]
fn send_with<const N: u64>(till: &TillMediator) -> Result<(), SendError> {
    till.send_with(TillEvent::Added(0), |till| Till::change().total(till.total + N)).map(drop)
}

macro_rules! hundred {
    ($site:ident($till:expr)) => {
        hundred!($site($till): 1 2 3 4 5 6 7 8 9 10)
    };
    ($site:ident($till:expr): $($tens:literal)*) => {
        $(hundred!($site($till), $tens: 0 1 2 3 4 5 6 7 8 9);)*
    };
    ($site:ident($till:expr), $tens:literal: $($ones:literal)*) => {
        $($site::<{ $tens * 10 + $ones }>($till)?;)*
    };
}

fn main() -> Result<(), SendError> {
    let till = black_box(TillMediator::new(Till { total: 0, note: String::new() }));
    till.send(TillEvent::Noted(till.read(|till| till.note.clone())))?;
    send::<1>(&till)?;
    send_with::<1>(&till)?;
    if cfg!(feature = "send") {
        hundred!(send(&till));
    }
    if cfg!(feature = "send-with") {
        hundred!(send_with(&till));
    }
    let added = u64::from(cfg!(feature = "send")) + u64::from(cfg!(feature = "send-with"));
    assert_eq!(till.read(|till| till.total), 2 + added * (10..110).sum::<u64>());
    Ok(())
}
