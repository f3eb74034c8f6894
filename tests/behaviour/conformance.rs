//! Replays scenarios recorded from @ortense/mediator 1.4.1. `data/README.md` gives their format.

use mediator::prelude::*;
use serde::Deserialize;

use crate::support::Log;

#[derive(MediatorContext)]
struct State {
    count: i64,
    message: String,
    limit: Option<i64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Scenario {
    middlewares: Vec<Middleware>,
    steps: Vec<Step>,
    log: Vec<String>,
    context: String,
}

type Fields = serde_json::Map<String, serde_json::Value>;

#[derive(Deserialize)]
struct Middleware {
    event: String,
    #[serde(flatten)]
    action: Action,
}

#[derive(Clone, Deserialize)]
#[serde(tag = "action", rename_all = "snake_case")]
enum Action {
    Observe,
    Add { n: i64 },
    Merge { changes: Fields },
    Replace { changes: Fields },
    Drop,
    CancelAbove { n: i64 },
}

#[derive(Deserialize)]
#[serde(untagged, deny_unknown_fields)]
enum Step {
    On { on: String },
    Off { off: usize },
    Send { send: String, set: Option<Fields>, add: Option<i64> },
}

fn partial(fields: &Fields) -> StatePartial {
    StatePartial {
        count: fields.get("count").map(|count| count.as_i64().unwrap()),
        message: fields.get("message").map(|message| message.as_str().unwrap().to_owned()),
        limit: fields.get("limit").map(|limit| limit.as_i64()),
    }
}

fn show_changes(changes: &StatePartial) -> String {
    let limit = |limit: Option<i64>| limit.map_or("null".to_owned(), |limit| limit.to_string());
    let fields = [
        changes.count.map(|count| format!("count={count}")),
        changes.message.as_ref().map(|message| format!("message={message}")),
        changes.limit.map(|value| format!("limit={}", limit(value))),
    ];
    fields.into_iter().flatten().collect::<Vec<_>>().join(",")
}

fn show(state: &State) -> String {
    show_changes(
        &State::change().count(state.count).message(state.message.clone()).limit(state.limit),
    )
}

fn act(action: &Action, state: &State, pending: &mut StatePartial) -> Flow {
    let count = pending.count.unwrap_or(state.count);
    match action {
        Action::Add { n } => pending.count = Some(count + n),
        Action::Merge { changes } => pending.merge(partial(changes)),
        Action::Replace { changes } => *pending = partial(changes),
        Action::Drop => *pending = StatePartial::default(),
        Action::CancelAbove { n } if count > *n => return Flow::cancel("too high"),
        Action::CancelAbove { .. } | Action::Observe => {}
    }
    Flow::Continue
}

in_both_modes! {
    in_mode! {
        #[mediator_events(context = State)]
        enum TraceEvent { A, B, C }
    }

    fn replay(scenario: &Scenario) -> (Vec<String>, String) {
        let log = Log::new();
        let mut builder = TraceMediator::builder(State { count: 0, message: "hello".into(), limit: None });
        for (number, Middleware { event, action }) in scenario.middlewares.iter().enumerate() {
            let (log, action) = (log.clone(), action.clone());
            let middleware = move |cx: &Scope<'_, TraceMediator>, pending: &mut StatePartial, event: &TraceEvent| {
                log.push(format!("m{number} {} {} [{}]", event.name(), show(cx), show_changes(pending)));
                act(&action, cx, pending)
            };
            builder = match event.as_str() {
                "*" => builder.middleware(All, middleware),
                name => builder.middleware(name.parse::<TraceEventKind>().unwrap(), middleware),
            };
        }
        let mediator = builder.build();
        let mut subscriptions = Vec::new();
        for step in &scenario.steps {
            match step {
                Step::On { on } => {
                    let (log, number) = (log.clone(), subscriptions.len());
                    let listener = move |cx: &Scope<'_, TraceMediator>, event: &TraceEvent| {
                        log.push(format!("l{number} {} {}", event.name(), show(cx)));
                    };
                    subscriptions.push(match on.as_str() {
                        "*" => mediator.on(All, listener),
                        name => mediator.on(name.parse::<TraceEventKind>().unwrap(), listener),
                    });
                }
                Step::Off { off } => _ = subscriptions[*off].off(),
                Step::Send { send, set, add } => {
                    let event = match send.parse().unwrap() {
                        TraceEventKind::A => TraceEvent::A,
                        TraceEventKind::B => TraceEvent::B,
                        TraceEventKind::C => TraceEvent::C,
                    };
                    let outcome = match (set.as_ref().map(partial), *add) {
                        (Some(changes), _) => mediator.send_with(event, |_| changes),
                        (_, Some(n)) => mediator.send_with(event, move |state| State::change().count(state.count + n)),
                        _ => mediator.send(event),
                    };
                    assert!(outcome.as_ref().err().is_none_or(SendError::is_cancelled), "{outcome:?}");
                }
            }
        }
        (log.take(), mediator.read(show))
    }

    #[test]
    fn every_recorded_scenario_replays_exactly() {
        let lines: Vec<_> = include_str!("../data/traces.jsonl").lines().collect();
        assert_eq!(lines.len(), 100);
        for (index, line) in lines.into_iter().enumerate() {
            let scenario: Scenario = serde_json::from_str(line).unwrap();
            assert_eq!(replay(&scenario), (scenario.log, scenario.context), "line {}", index + 1);
        }
    }
}
