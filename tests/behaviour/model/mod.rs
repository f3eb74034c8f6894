//! Runs random programs on a real mediator and on a simple model, and compares all that they do.

#![allow(clippy::arc_with_non_send_sync, reason = "the same code serves both modes")]

mod expected;
mod program;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use mediator::{Colleague, Policy, Subscription, prelude::*};
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use crate::counter::{Counter, add};
use crate::support::{Log, explode};
use program::*;

fn policy(stop: bool) -> Policy {
    if stop { Policy::Stop } else { Policy::Continue }
}

/// Evaluates `$use` with `$selector` bound to either type of selector.
macro_rules! with_selector {
    ($pick:expr, $priority:expr, |$selector:ident| $use:expr) => {
        match $pick {
            Pick::All => {
                let $selector = Priority($priority, All);
                $use
            }
            Pick::Kinds(kinds) => {
                let picked = ModelEventKind::ALL.into_iter().filter(|kind| kinds[kind.index()]);
                let $selector = Priority($priority, picked.collect::<Vec<_>>());
                $use
            }
        }
    };
}

in_both_modes! {
    in_mode! {
        #[mediator_events(context = Counter)]
        enum ModelEvent {
            #[event(modifier = add)]
            K0(i32),
            K1,
            #[event(modifier = add, replay)]
            K2(i32),
        }
    }

    struct World {
        app: ModelMediator,
        colleagues: Vec<Colleague<ModelMediator>>,
        subscriptions: Mutex<Vec<Option<Subscription<Mode>>>>,
        fuel: AtomicUsize,
        calls: Log<String>,
    }

    impl World {
        fn step(self: &Arc<Self>, step: &Step) -> String {
            match step {
                Step::Add(callback) => {
                    let index = self.subscriptions.lock().unwrap().len();
                    self.subscriptions.lock().unwrap().push(None);
                    let subscription = self.add(index, callback);
                    self.subscriptions.lock().unwrap()[index] = Some(subscription);
                    String::new()
                }
                Step::Off(number) => {
                    let all = self.subscriptions.lock().unwrap().clone();
                    all.get(number % all.len().max(1)).and_then(Option::as_ref).is_some_and(Subscription::off).to_string()
                }
                Step::Clear(pick) => with_selector!(*pick, 0, |selector| self.app.clear(selector)).to_string(),
                Step::ClearReplay => {
                    self.app.clear_replay(All);
                    String::new()
                }
                Step::Send(message) => match self.send(*message) {
                    Ok(sent) => format!("{sent:?}"),
                    Err(error) => format!("{:?}", error.kind()),
                },
                Step::Read(pick) => {
                    let listeners = with_selector!(*pick, 0, |selector| self.app.listener_count(selector));
                    format!("{} {listeners}", self.app.read(|counter| counter.count))
                }
            }
        }

        fn send(&self, Message { kind, amount, sender, recipient }: Message) -> Result<Sent, SendError> {
            let event = [ModelEvent::K0(amount), ModelEvent::K1, ModelEvent::K2(amount)].into_iter().nth(kind).unwrap();
            let modifier = move |counter: &Counter| add(counter, &amount);
            match (sender.map(|number| &self.colleagues[number]), recipient) {
                (None, _) if kind == 1 => self.app.send_with(event, modifier),
                (None, _) => self.app.send(event),
                (Some(sender), None) => sender.broadcast_with(event, modifier),
                (Some(sender), Some(number)) => sender.send_to_with(COLLEAGUES[number], event, modifier),
            }
        }

        fn add(self: &Arc<Self>, index: usize, callback: &Callback) -> Subscription<Mode> {
            let (world, Callback { role, pick, priority, steps, ending }) = (Arc::downgrade(self), callback.clone());
            let hear = move |name: &str, sender: Option<&str>, count: i32| -> Result<(), BoxError> {
                let world = world.upgrade().unwrap();
                world.calls.push(format!("#{index} hears {name} from {sender:?} at {count}"));
                for step in &steps {
                    if world.fuel.load(Relaxed) > 0 {
                        world.fuel.fetch_sub(1, Relaxed);
                        world.calls.push(world.step(step));
                    }
                }
                match ending {
                    Ending::Return => Ok(()),
                    Ending::Panic => explode("scripted"),
                    Ending::Cancel | Ending::Fail => Err("scripted".into()),
                }
            };
            if role == Role::Watch {
                return self.app.watch(|counter| counter.count / 2, move |cx, _| _ = hear(cx.event().unwrap().name(), cx.sender(), cx.count));
            }
            let call = move |cx: &Scope<'_, ModelMediator>| hear(cx.event().name(), cx.sender(), cx.count);
            with_selector!(pick, priority, |selector| match role {
                Role::Listener => self.app.try_on(selector, move |cx, _| call(cx)),
                Role::Once => self.app.once(selector, move |cx, _| _ = call(cx)),
                Role::Watch => unreachable!(),
                Role::Colleague(number) => self.colleagues[number].try_on(selector, move |cx, _| call(cx)),
                Role::Around(times) => self.app.around(selector, move |cx, _, next| {
                    call(cx)?;
                    (0..rounds(times, index)).try_for_each(|_| next.run())
                }),
                Role::Middleware => self.app.middleware(selector, move |cx, changes, _| {
                    changes.count = changes.count.map(|count| count + 1);
                    match call(cx) {
                        Ok(()) => Flow::Continue,
                        Err(_) if ending == Ending::Cancel => Flow::cancel("scripted"),
                        Err(error) => Flow::fail(error),
                    }
                }),
            })
        }
    }

    fn run(program: &Program) -> Trace {
        let errors = Log::new();
        let hooked = errors.clone();
        let builder = ModelMediator::builder(Counter::default())
            .listener_policy(policy(program.stop_listeners))
            .middleware_policy(policy(program.stop_middlewares))
            .on_error(move |error| hooked.push(format!("{:?} {}", error.kind(), error.event())));
        let app = if program.catch_panics { builder.catch_panics().build() } else { builder.build() };
        let colleagues = COLLEAGUES.iter().map(|name| app.join(name).unwrap()).collect();
        let world = Arc::new(World { app, colleagues, subscriptions: Mutex::default(), fuel: AtomicUsize::new(0), calls: Log::new() });
        for step in &program.steps {
            world.fuel.store(FUEL, Relaxed);
            let outcome = catch_unwind(AssertUnwindSafe(|| world.step(step))).unwrap_or_else(|_| "panic".into());
            world.calls.push(format!("= {outcome}, {}", world.app.context().count));
        }
        Trace { calls: world.calls.take(), errors: errors.take() }
    }

    #[test]
    fn random_programs_behave_like_the_model() {
        let cases = std::env::var("PROPTEST_CASES").map_or(1_000, |cases| cases.parse().unwrap());
        let config = Config { cases, failure_persistence: None, ..Config::default() };
        let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
        let outcome = runner.run(&program(), |program| {
            proptest::prop_assert_eq!(run(&program), expected::run(&program));
            Ok(())
        });
        outcome.unwrap_or_else(|failure| panic!("{failure}"));
    }
}
