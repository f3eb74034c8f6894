//! The rules, as plainly as they can be written: one list of callbacks and one queue.

use std::collections::VecDeque;

use super::program::*;

struct Entry {
    callback: Callback,
    hears: [bool; KINDS],
    subscribed: bool,
    /// False until the event during which it was added has ended.
    active: bool,
    /// False until the call that added it has returned.
    has_handle: bool,
    watched: i32,
}

impl Entry {
    fn is_on_all(&self) -> bool {
        matches!(self.callback.pick, Pick::All)
    }

    fn is_listener(&self) -> bool {
        !matches!(self.callback.role, Role::Middleware | Role::Around(_))
    }

    fn colleague(&self) -> Option<usize> {
        if let Role::Colleague(number) = self.callback.role { Some(number) } else { None }
    }

    fn counts_for(&self, pick: Pick) -> bool {
        let picked = mask(pick);
        let overlaps = (0..KINDS).any(|kind| picked[kind] && self.hears[kind]);
        self.subscribed
            && self.is_listener()
            && if self.is_on_all() { picked == [true; KINDS] } else { overlaps }
    }
}

fn mask(pick: Pick) -> [bool; KINDS] {
    match pick {
        Pick::All => [true; KINDS],
        Pick::Kinds(kinds) => kinds,
    }
}

enum Deferred {
    Activate(usize),
    ClearReplay,
}

/// `None` is the panic that is on its way to the sender.
type Failure = Option<&'static str>;

struct Model<'a> {
    program: &'a Program,
    count: i32,
    entries: Vec<Entry>,
    deferred: VecDeque<Deferred>,
    queue: VecDeque<Message>,
    stored: Option<Message>,
    unwinding: bool,
    fuel: usize,
    trace: Trace,
}

pub fn run(program: &Program) -> Trace {
    let mut model = Model {
        program,
        count: 0,
        entries: Vec::new(),
        deferred: VecDeque::new(),
        queue: VecDeque::new(),
        stored: None,
        unwinding: false,
        fuel: 0,
        trace: Trace::default(),
    };
    program.steps.iter().for_each(|step| model.outermost(step));
    model.trace
}

impl Model<'_> {
    fn outermost(&mut self, step: &Step) {
        self.fuel = FUEL;
        let next_entry = self.entries.len();
        let mut own = Ok(());
        let mut outcome = match step {
            Step::Send(message) => {
                own = self.dispatch(*message);
                own.map_or_else(|failure| failure.unwrap_or_default(), |()| "Delivered").to_owned()
            }
            _ => self.step(step),
        };
        self.settle();
        if std::mem::take(&mut self.unwinding) {
            outcome = "panic".into();
            if let (Step::Send(message), Err(failure)) = (step, own) {
                self.report(message, [failure]);
            }
            if let Step::Add(_) = step {
                self.entries[next_entry].subscribed = false;
            }
        } else if let Step::Add(_) = step {
            self.entries[next_entry].has_handle = true;
        }
        self.trace.calls.push(format!("= {outcome}, {}", self.count));
    }

    fn step(&mut self, step: &Step) -> String {
        match step {
            Step::Add(callback) => {
                let mut callback = callback.clone();
                if callback.role == Role::Watch {
                    (callback.pick, callback.priority) = (Pick::All, 0);
                }
                self.deferred.push_back(Deferred::Activate(self.entries.len()));
                let (hears, watched) = (mask(callback.pick), self.count / 2);
                self.entries.push(Entry {
                    callback,
                    hears,
                    subscribed: true,
                    active: false,
                    has_handle: false,
                    watched,
                });
                String::new()
            }
            Step::Off(number) => {
                let index = number % self.entries.len().max(1);
                let entry = self.entries.get_mut(index).filter(|entry| entry.has_handle);
                entry.is_some_and(|entry| std::mem::take(&mut entry.subscribed)).to_string()
            }
            Step::Clear(pick) => {
                let mut cleared = 0;
                for entry in self.entries.iter_mut().filter(|entry| entry.counts_for(*pick)) {
                    entry.hears =
                        std::array::from_fn(|kind| entry.hears[kind] && !mask(*pick)[kind]);
                    entry.subscribed = entry.hears.contains(&true);
                    cleared += 1;
                }
                cleared.to_string()
            }
            Step::ClearReplay => {
                self.deferred.push_back(Deferred::ClearReplay);
                String::new()
            }
            Step::Send(message) => {
                self.queue.push_back(*message);
                "Queued".into()
            }
            Step::Read(pick) => {
                format!(
                    "{} {}",
                    self.count,
                    self.entries.iter().filter(|entry| entry.counts_for(*pick)).count()
                )
            }
        }
    }

    fn settle(&mut self) {
        loop {
            match self.deferred.pop_front() {
                Some(Deferred::Activate(index)) => self.activate(index),
                Some(Deferred::ClearReplay) => self.stored = None,
                None => {
                    let Some(message) = self.queue.pop_front() else { return };
                    let failure = self.dispatch(message).err();
                    self.report(&message, failure);
                }
            }
        }
    }

    fn activate(&mut self, index: usize) {
        let entry = &mut self.entries[index];
        entry.active = true;
        let Some(stored) = self.stored else { return };
        let gets_replay = match entry.callback.role {
            Role::Listener => true,
            Role::Colleague(number) => stored.sender != Some(number),
            _ => false,
        };
        if gets_replay && self.hears(index, &stored) {
            let failure = self.call(index, &stored).err();
            self.report(&stored, failure);
        }
    }

    fn dispatch(&mut self, message: Message) -> Result<(), Failure> {
        let mut pending = self.count + message.amount;
        for index in self.in_order(|entry| entry.callback.role == Role::Middleware) {
            if !self.hears(index, &message) {
                continue;
            }
            pending += 1;
            match self.call(index, &message) {
                Err(failure) if self.program.stop_middlewares || !self.follows_policy(failure) => {
                    return Err(failure);
                }
                outcome => self.report(&message, outcome.err()),
            }
        }
        self.count = pending;
        let mut delivered = false;
        let wrappers = self.in_order(|entry| matches!(entry.callback.role, Role::Around(_)));
        let failures = self.deliver(&message, &wrappers, &mut delivered);
        self.report(&message, failures);
        if delivered && message.kind == REPLAYED && message.recipient.is_none() {
            self.stored = Some(message);
        }
        Ok(())
    }

    fn deliver(
        &mut self,
        message: &Message,
        wrappers: &[usize],
        delivered: &mut bool,
    ) -> Vec<Failure> {
        if let [wrapper, inner @ ..] = wrappers {
            let Role::Around(times) = self.entries[*wrapper].callback.role else { unreachable!() };
            if !self.hears(*wrapper, message) {
                return self.deliver(message, inner, delivered);
            }
            if let Err(failure) = self.call(*wrapper, message) {
                return vec![failure];
            }
            let mut rounds =
                (0..rounds(times, *wrapper)).map(|_| self.deliver(message, inner, delivered));
            return rounds.find(|failures| !failures.is_empty()).unwrap_or_default();
        }
        *delivered = true;
        let reaches = |colleague| match message.recipient {
            Some(recipient) => recipient == colleague,
            None => message.sender != Some(colleague),
        };
        let mut failures = Vec::new();
        for index in
            self.in_order(|entry| entry.is_listener() && entry.colleague().is_none_or(reaches))
        {
            if !self.hears(index, message) {
                continue;
            }
            let entry = &mut self.entries[index];
            entry.subscribed = entry.callback.role != Role::Once;
            if entry.callback.role == Role::Watch
                && std::mem::replace(&mut entry.watched, self.count / 2) == self.count / 2
            {
                continue;
            }
            if let Err(failure) = self.call(index, message) {
                failures.push(failure);
                if self.program.stop_listeners && self.follows_policy(failure) {
                    break;
                }
            }
        }
        failures
    }

    fn call(&mut self, index: usize, message: &Message) -> Result<(), Failure> {
        let sender = message.sender.map(|number| COLLEAGUES[number]);
        self.trace
            .calls
            .push(format!("#{index} hears k{} from {sender:?} at {}", message.kind, self.count));
        let Callback { steps, ending, role, .. } = self.entries[index].callback.clone();
        for step in &steps {
            if self.fuel > 0 {
                self.fuel -= 1;
                let outcome = self.step(step);
                self.trace.calls.push(outcome);
                if let Step::Add(_) = step {
                    self.entries.last_mut().unwrap().has_handle = true;
                }
            }
        }
        match (ending, role) {
            (Ending::Panic, _) if self.program.catch_panics || self.unwinding => {
                Err(Some("Panicked"))
            }
            (Ending::Panic, _) => {
                self.unwinding = true;
                Err(None)
            }
            (Ending::Return, _) | (_, Role::Once | Role::Watch) => Ok(()),
            (Ending::Cancel, Role::Middleware) => Err(Some("Cancelled")),
            (Ending::Cancel | Ending::Fail, _) => Err(Some("Failed")),
        }
    }

    fn follows_policy(&self, failure: Failure) -> bool {
        failure == Some("Failed") || (failure == Some("Panicked") && self.program.catch_panics)
    }

    fn hears(&self, index: usize, message: &Message) -> bool {
        self.entries[index].subscribed && self.entries[index].hears[message.kind]
    }

    fn in_order(&self, wanted: impl Fn(&Entry) -> bool) -> Vec<usize> {
        let entries = &self.entries;
        let mut indexes: Vec<_> = (0..entries.len())
            .filter(|&index| entries[index].active && wanted(&entries[index]))
            .collect();
        indexes.sort_by_key(|&index| {
            let entry = &entries[index];
            (entry.colleague(), -entry.callback.priority, entry.is_listener() && entry.is_on_all())
        });
        indexes
    }

    fn report(&mut self, message: &Message, failures: impl IntoIterator<Item = Failure>) {
        let named =
            failures.into_iter().flatten().map(|failure| format!("{failure} k{}", message.kind));
        self.trace.errors.extend(named);
    }
}
