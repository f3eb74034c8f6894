//! One domain, and the places where it can sit.

use std::collections::BTreeMap;

use mediator::prelude::*;
use mediator::{Namespace, Within, spawn};

#[derive(MediatorContext, Clone, Debug, Default, PartialEq)]
pub struct Bank {
    pub balance: u32,
    pub motto: &'static str,
    #[mediator(nested)]
    pub loans: BTreeMap<u32, u32>,
}

#[derive(Debug, PartialEq)]
pub struct Short(pub u32);

impl std::fmt::Display for Short {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{} short", self.0)
    }
}

impl std::error::Error for Short {}

pub fn pay_in(bank: &Bank, amount: &u32) -> BankPartial {
    Bank::change().balance(bank.balance + amount)
}

pub fn pay_out(bank: &Bank, &amount: &u32) -> Result<BankPartial, Short> {
    let left = bank.balance.checked_sub(amount).ok_or_else(|| Short(amount - bank.balance))?;
    Ok(Bank::change().balance(left))
}

#[derive(Request)]
#[request(response = u32)]
pub struct Balance;

#[derive(Request)]
#[request(response = u32, error = SendError)]
pub struct Deposit(pub u32);

/// Comes first in each enum and context, so that no offset is 0.
#[derive(MediatorContext, Clone, Debug, Default, PartialEq)]
pub struct Clock {
    pub ticks: u32,
}

#[mediator_events(context = Clock, serde)]
#[derive(Clone, Debug, PartialEq)]
pub enum ClockEvent {
    #[event(modifier = tick)]
    Ticked,
    #[event(replay)]
    Chimed,
}

fn tick(clock: &Clock) -> ClockPartial {
    Clock::change().ticks(clock.ticks + 1)
}

#[derive(MediatorContext, Clone, Debug, Default, PartialEq)]
pub struct Town {
    #[mediator(nested)]
    pub clock: Clock,
    #[mediator(nested)]
    pub bank: Bank,
}

#[derive(MediatorContext, Default)]
pub struct Land {
    #[mediator(nested)]
    pub clock: Clock,
    #[mediator(nested)]
    pub town: Town,
}

/// Lets a positive amount through, once the runtime has run everything else that is ready.
pub async fn audit(amount: u32) -> Flow {
    tokio::time::sleep(std::time::Duration::from_secs(1)).await;
    if amount > 0 { Flow::Continue } else { Flow::cancel("nothing to audit") }
}

pub fn block_on(test: impl Future) {
    let mut builder = tokio::runtime::Builder::new_current_thread();
    let runtime = builder.enable_time().start_paused(true).build().unwrap();
    tokio::task::LocalSet::new().block_on(&runtime, test);
}

/// Declares the enums in one threading mode.
macro_rules! places {
    () => {
        in_mode! {
            #[mediator_events(context = Bank, serde, requests(Balance = balance))]
            #[derive(Clone, Debug, PartialEq)]
            pub enum BankEvent {
                #[event(modifier = pay_in)]
                PaidIn(u32),
                #[event(try_modifier = pay_out)]
                PaidOut(u32),
                /// Has an async check.
                #[event(modifier = pay_in)]
                Wired(u32),
                #[event(replay)]
                Opened,
                #[event(internal)]
                Noted,
            }
        }

        in_mode! {
            #[mediator_events(context = Town, serde)]
            #[derive(Clone, Debug, PartialEq)]
            pub enum TownEvent {
                #[event(namespace, field = clock)]
                Clock(ClockEvent),
                #[event(namespace, field = bank, from)]
                Bank(BankEvent),
            }
        }

        in_mode! {
            #[mediator_events(context = Land, serde)]
            #[derive(Clone, Debug, PartialEq)]
            pub enum LandEvent {
                #[event(namespace, field = clock, internal)]
                Clock(ClockEvent),
                #[event(namespace, field = town, from)]
                Town(TownEvent),
            }
        }

        pub type View = Namespace<BankEvent, Mode>;

        fn balance(_: Balance, bank: &View) -> Result<u32, std::convert::Infallible> {
            Ok(bank.read(|bank| bank.balance))
        }

        pub fn alone() -> BankMediator {
            let builder = BankMediator::builder(Bank::default()).spawner(spawn::tokio_local());
            builder.check(bank_event::Wired, |_, &amount| audit(amount)).build()
        }

        pub fn town() -> TownMediator {
            let builder = TownMediator::builder(Town::default()).spawner(spawn::tokio_local());
            builder.check(event!(TownEvent, "bank:wired"), |_, &amount| audit(amount)).build()
        }

        pub fn land() -> LandMediator {
            let builder = LandMediator::builder(Land::default()).spawner(spawn::tokio_local());
            builder.check(event!(LandEvent, "town:bank:wired"), |_, &amount| audit(amount)).build()
        }

        /// The domain alone, in an app, and two levels deep by either way.
        pub fn views() -> [View; 4] {
            [
                alone().as_namespace(),
                town().namespace(town_event::Bank),
                land().namespace(Within(land_event::Town, town_event::Bank)),
                land().namespace(land_event::Town).namespace(town_event::Bank),
            ]
        }
    };
}

in_one_mode!($ shared_mode Shared [] places!(););
in_one_mode!($ local_mode Local [#[mediator_events(local)]] places!(););

pub mod shared {
    pub use super::shared_mode::*;
}

pub mod local {
    pub use super::local_mode::*;
}

/// Compiles its items twice, each time with the enums of one threading mode.
macro_rules! in_each_mode {
    ($($items:tt)*) => {
        mod shared { use super::*; use crate::places::shared::{BankEvent::*, *}; $($items)* }
        mod local { use super::*; use crate::places::local::{BankEvent::*, *}; $($items)* }
    };
}

/// Runs the same code on the domain's own mediator, and on each of its views.
macro_rules! everywhere {
    (|$bank:ident| $body:block) => {{
        let $bank = alone();
        $body
        for (place, $bank) in views().into_iter().enumerate() {
            println!("in view {place}");
            $body
        }
    }};
}
