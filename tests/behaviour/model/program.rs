//! Random programs.

use proptest::prelude::*;

pub const KINDS: usize = 3;
/// This kind is `#[event(replay)]`.
pub const REPLAYED: usize = 2;
pub const COLLEAGUES: [&str; 3] = ["ann", "bo", "cy"];
/// How many steps the callbacks of one top-level step may take, so that every program ends.
pub const FUEL: usize = 40;

#[derive(Clone, Copy, Debug)]
pub enum Pick {
    All,
    Kinds([bool; KINDS]),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Listener,
    Once,
    Watch,
    Colleague(usize),
    Middleware,
    /// Runs the rest of the delivery this many times.
    Around(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    Return,
    Cancel,
    Fail,
    Panic,
}

#[derive(Clone, Debug)]
pub struct Callback {
    pub role: Role,
    pub pick: Pick,
    pub priority: i32,
    pub steps: Vec<Step>,
    pub ending: Ending,
}

#[derive(Clone, Copy, Debug)]
pub struct Message {
    pub kind: usize,
    pub amount: i32,
    pub sender: Option<usize>,
    /// Counts only with a sender.
    pub recipient: Option<usize>,
}

#[derive(Clone, Debug)]
pub enum Step {
    Add(Callback),
    Off(usize),
    Clear(Pick),
    ClearReplay,
    Send(Message),
    Read(Pick),
}

#[derive(Clone, Debug)]
pub struct Program {
    pub catch_panics: bool,
    pub stop_listeners: bool,
    pub stop_middlewares: bool,
    pub steps: Vec<Step>,
}

/// What a run leaves behind, to be compared.
#[derive(Debug, Default, PartialEq)]
pub struct Trace {
    pub calls: Vec<String>,
    pub errors: Vec<String>,
}

/// Only the first few callbacks may repeat a delivery, as each doubles the work of those inside it.
pub fn rounds(times: usize, index: usize) -> usize {
    if index < 6 { times } else { times.min(1) }
}

fn pick() -> impl Strategy<Value = Pick> {
    prop_oneof![1 => Just(Pick::All), 3 => any::<[bool; KINDS]>().prop_map(Pick::Kinds)]
}

fn callback(depth: u32) -> impl Strategy<Value = Callback> {
    let role = prop_oneof![
        6 => Just(Role::Listener),
        2 => Just(Role::Once),
        1 => Just(Role::Watch),
        3 => (0..COLLEAGUES.len()).prop_map(Role::Colleague),
        2 => Just(Role::Middleware),
        1 => (0..3_usize).prop_map(Role::Around),
    ];
    let ending = prop_oneof![9 => Just(Ending::Return), 1 => Just(Ending::Cancel), 1 => Just(Ending::Fail), 1 => Just(Ending::Panic)];
    let priority = prop_oneof![3 => Just(0), 1 => -1..2];
    (role, pick(), priority, prop::collection::vec(step(depth - 1), 0..3), ending).prop_map(
        |(role, pick, priority, steps, ending)| Callback { role, pick, priority, steps, ending },
    )
}

fn step(depth: u32) -> BoxedStrategy<Step> {
    let colleague = |chance| prop::option::weighted(chance, 0..COLLEAGUES.len());
    let message = (0..KINDS, 0..4_i32, colleague(0.3), colleague(0.5)).prop_map(
        |(kind, amount, sender, recipient)| Message {
            kind,
            amount,
            sender,
            recipient: sender.and(recipient),
        },
    );
    let simple = prop_oneof![
        14 => message.prop_map(Step::Send),
        5 => (0..64_usize).prop_map(Step::Off),
        1 => pick().prop_map(Step::Clear),
        1 => Just(Step::ClearReplay),
        2 => pick().prop_map(Step::Read),
    ];
    match depth {
        0 => simple.boxed(),
        _ => prop_oneof![3 => simple, 2 => callback(depth).prop_map(Step::Add)].boxed(),
    }
}

pub fn program() -> impl Strategy<Value = Program> {
    (any::<[bool; 3]>(), prop::collection::vec(step(2), 1..30)).prop_map(
        |([catch_panics, stop_listeners, stop_middlewares], steps)| Program {
            catch_panics,
            stop_listeners,
            stop_middlewares,
            steps,
        },
    )
}
