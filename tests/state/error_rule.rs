//! Over generated programs: a send's `Err` means "not written", and each other failure reaches the
//! hook exactly once.

use std::collections::BTreeSet;
use std::sync::Arc;

use mediator::prelude::*;
use mediator::{ErrorKind, Policy, SetEdit, field};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use crate::support::{Log, explode, race};

#[derive(MediatorContext, Default)]
struct Ledger {
    /// The numbers of the sends that were written.
    #[mediator(nested)]
    written: BTreeSet<usize>,
}

#[mediator_events(context = Ledger)]
enum LedgerEvent {
    #[event(try_modifier = enter)]
    Entered(Arc<Plan>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    Modifier,
    Cancel,
    Middleware,
    Wrapper,
    Listener,
    ListenerPanic,
    Watcher,
}

/// One send: where it fails, and what its listener queues.
#[derive(Debug)]
struct Plan {
    faults: Vec<Fault>,
    queued: Vec<Arc<Plan>>,
}

impl Plan {
    fn number(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }

    fn label(&self, fault: Fault) -> Option<String> {
        self.faults.contains(&fault).then(|| format!("<{fault:?} {}>", self.number()))
    }
}

fn enter(_: &Ledger, plan: &Arc<Plan>) -> Result<LedgerPartial, String> {
    let changes = Ledger::change().written(SetEdit::Insert(plan.number()));
    plan.label(Fault::Modifier).map_or(Ok(changes), Err)
}

#[derive(Debug)]
enum Call {
    Send(Arc<Plan>),
    SendAll(Vec<Arc<Plan>>),
    /// It goes on after a send that fails, and commits if this says so.
    Transaction(Vec<Arc<Plan>>, bool),
}

#[derive(Debug)]
struct Program {
    stops_listeners: bool,
    stops_middlewares: bool,
    max_depth: usize,
    threads: Vec<Vec<Call>>,
}

fn plan(depth: u32) -> BoxedStrategy<Arc<Plan>> {
    use Fault::*;
    let all = vec![Modifier, Cancel, Middleware, Wrapper, Listener, ListenerPanic, Watcher];
    let faults = prop_oneof![Just(vec![]), prop::sample::subsequence(all, 1..3)];
    let queued = match depth {
        0 => Just(vec![]).boxed(),
        _ => prop::collection::vec(plan(depth - 1), 0..3).boxed(),
    };
    (faults, queued).prop_map(|(faults, queued)| Arc::new(Plan { faults, queued })).boxed()
}

fn program() -> impl Strategy<Value = Program> {
    let plans = || prop::collection::vec(plan(2), 1..4);
    let call = prop_oneof![
        plan(3).prop_map(Call::Send),
        plans().prop_map(Call::SendAll),
        (plans(), any::<bool>()).prop_map(|(plans, commits)| Call::Transaction(plans, commits)),
    ];
    let threads = prop::collection::vec(prop::collection::vec(call, 1..6), 1..4);
    (any::<[bool; 2]>(), 1..5_usize, threads).prop_map(
        |([stops_listeners, stops_middlewares], max_depth, threads)| Program {
            stops_listeners,
            stops_middlewares,
            max_depth,
            threads,
        },
    )
}

/// Each callback notes in `raised` the label of every fault that it raises.
fn ledger(program: &Program, raised: &Log<String>, hooked: &Log<SendError>) -> LedgerMediator {
    let policy = |stops| if stops { Policy::Stop } else { Policy::Continue };
    let ledger = LedgerMediator::builder(Ledger::default())
        .catch_panics()
        .listener_policy(policy(program.stops_listeners))
        .middleware_policy(policy(program.stops_middlewares))
        .max_chain_depth(program.max_depth)
        .on_error(hooked.hook())
        .build();
    let raise = |fault: Fault| {
        let raised = raised.clone();
        move |plan: &Plan| plan.label(fault).inspect(|label| raised.push(label.clone()))
    };
    let entered = ledger_event::Entered;
    let fault = raise(Fault::Middleware);
    ledger.middleware(entered, move |_, _, plan| fault(plan).map_or(Flow::Continue, Flow::fail));
    let fault = raise(Fault::Cancel);
    ledger.middleware(entered, move |_, _, plan| fault(plan).map_or(Flow::Continue, Flow::cancel));
    let fault = raise(Fault::Wrapper);
    ledger.around(entered, move |_, plan, next| {
        next.run()?;
        fault(plan).map_or(Ok(()), |label| Err(label.into()))
    });
    let (log, fault) = (raised.clone(), raise(Fault::Modifier));
    ledger.on(entered, move |cx, plan| {
        for plan in &plan.queued {
            match cx.send(LedgerEvent::Entered(plan.clone())) {
                Sent::Refused => log.push("<limit>".into()),
                _ => _ = fault(plan),
            }
        }
    });
    let fault = raise(Fault::ListenerPanic);
    ledger.on(entered, move |_, plan| {
        if let Some(label) = fault(plan) {
            explode(label.leak());
        }
    });
    let fault = raise(Fault::Listener);
    ledger.try_on(entered, move |_, plan| fault(plan).map_or(Ok(()), |label| Err(label.into())));
    let fault = raise(Fault::Watcher);
    ledger.watch_field(field!(Ledger, written), move |cx, _| {
        let LedgerEvent::Entered(plan) = cx.event().unwrap();
        if let Some(label) = fault(plan) {
            explode(label.leak());
        }
    });
    ledger
}

/// Gives each send with whether its caller was told that it is written, and the errors returned.
fn make(ledger: &LedgerMediator, call: &Call) -> (Vec<(usize, bool)>, Vec<SendError>) {
    let event = |plan: &Arc<Plan>| LedgerEvent::Entered(plan.clone());
    let (plans, outcome) = match call {
        Call::Send(plan) => (std::slice::from_ref(plan), ledger.send(event(plan))),
        Call::SendAll(plans) => (&plans[..], ledger.send_all(plans.iter().map(event))),
        Call::Transaction(plans, commits) => {
            let mut outcomes = Vec::new();
            let whole = ledger.transaction(|tx| {
                outcomes.extend(plans.iter().map(|plan| tx.send(event(plan))));
                if *commits { Ok(()) } else { crate::shop::give_up() }
            });
            assert_eq!(whole.is_ok(), *commits);
            let told =
                plans.iter().zip(&outcomes).map(|(it, own)| (it.number(), *commits && own.is_ok()));
            return (told.collect(), outcomes.into_iter().filter_map(Result::err).collect());
        }
    };
    let told = plans.iter().map(|plan| (plan.number(), outcome.is_ok())).collect();
    (told, outcome.err().into_iter().collect())
}

fn label_of(error: &SendError) -> String {
    assert!(error.others().is_empty(), "{error}");
    let text = error.to_string();
    text[text.find('<').unwrap()..=text.find('>').unwrap()].into()
}

fn check(program: Program) {
    let (raised, hooked, results) = (Log::new(), Log::new(), Log::new());
    let (ledger, program) = (ledger(&program, &raised, &hooked), Arc::new(program));
    let (own, calls, made) = (ledger.clone(), program.clone(), results.clone());
    race(program.threads.len(), move |thread| {
        calls.threads[thread].iter().for_each(|call| made.push(make(&own, call)));
    });

    let (mut raised, mut told) = (raised.take(), Vec::new());
    for (sends, errors) in results.take() {
        for (number, is_ok) in sends {
            assert_eq!(ledger.read(|ledger| ledger.written.contains(&number)), is_ok);
        }
        assert!(errors.iter().all(|error| !error.is_written()));
        // A modifier has no log to note its refusal in, so that of a direct send is left out.
        told.extend(errors.iter().map(label_of).filter(|label| !label.starts_with("<Modifier")));
    }
    let (limits, hooked): (Vec<_>, Vec<_>) =
        hooked.take().into_iter().partition(|error| error.kind() == ErrorKind::EndlessChain);
    let refused = raised.iter().filter(|label| *label == "<limit>").count();
    assert!(limits.len() <= refused && limits.is_empty() == (refused == 0));
    raised.retain(|label| label != "<limit>");
    told.extend(hooked.iter().map(label_of));
    raised.sort();
    told.sort();
    assert_eq!(told, raised);
}

#[test]
fn an_error_means_not_written_and_every_other_failure_reaches_the_hook_once() {
    let cases = std::env::var("PROPTEST_CASES").map_or(300, |cases| cases.parse().unwrap());
    let config = Config { cases, failure_persistence: None, ..Config::default() };
    let rng = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let outcome = TestRunner::new_with_rng(config, rng).run(&program(), |program| {
        check(program);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}
