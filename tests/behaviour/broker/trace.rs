//! The `tracing` logger.

use std::sync::mpsc::channel;
use std::thread;

use futures::FutureExt;
use tracing::info_span;
use tracing_subscriber::util::SubscriberInitExt;

use mediator::prelude::*;

use crate::counter::Counter;
use crate::support::{Log, explode, panic_of};

/// The lines that `run` logs, with `_` for each time and no ids.
fn logged(run: impl FnOnce()) -> Vec<String> {
    let bytes = Log::<u8>::new();
    let writer = bytes.clone();
    let subscriber = tracing_subscriber::fmt().with_writer(move || writer.clone());
    let _default = subscriber.without_time().with_ansi(false).set_default();
    run();
    let hide_ids = |mut line: String| {
        for field in [" id=", " cause_id=", " send="] {
            while let Some((start, rest)) = line.split_once(field) {
                line = format!(
                    "{start}{}",
                    rest.trim_start_matches(|it: char| it.is_ascii_digit() || it == '.')
                );
            }
        }
        line
    };
    let hide_time = |line: &str| match line.split_once("elapsed=") {
        Some((start, rest)) => {
            let (time, end) = rest.split_once('}').unwrap();
            assert!(time.starts_with(|first: char| first.is_ascii_digit()) && time.ends_with('s'));
            format!("{start}elapsed=_}}{end}")
        }
        None => line.into(),
    };
    String::from_utf8(bytes.take())
        .unwrap()
        .lines()
        .map(str::trim)
        .map(hide_time)
        .map(hide_ids)
        .collect()
}

fn line(fields: &str, outcome: &str) -> String {
    format!("INFO send{{{fields} outcome=\"{outcome}\" elapsed=_}}: mediator: {outcome}")
}

fn inside(span: &str, line: String) -> String {
    line.replacen("INFO ", &format!("INFO {span}:"), 1)
}

#[mediator_events]
enum AuditEvent {
    Opened,
    Deleted,
}

#[test]
fn a_send_that_another_thread_runs_is_logged_in_its_senders_span() {
    let (audit, other) = (AuditMediator::builder(()).trace().build(), AuditMediator::new(()));
    let ((entered, has_entered), (release, released)) = (channel(), channel::<()>());
    audit.on_opened(move |_, ()| _ = (entered.send(()), released.recv()));
    let lines = logged(|| {
        let subscriber = tracing::dispatcher::get_default(Clone::clone);
        let bob = || info_span!("bob").in_scope(|| audit.send(AuditEvent::Opened)).unwrap();
        thread::scope(|scope| {
            scope.spawn(|| tracing::dispatcher::with_default(&subscriber, bob));
            has_entered.recv().unwrap();
            let send = || other.read(|()| audit.send(AuditEvent::Deleted)).unwrap();
            assert_eq!(info_span!("alice").in_scope(send), Sent::Queued);
            drop(release);
        });
    });
    let expected = [("bob", "opened"), ("alice", "deleted")].map(|(span, event)| {
        inside(span, line(&format!("event={event:?} changed=[]"), "delivered"))
    });
    assert_eq!(lines, expected);
}

#[test]
fn a_send_that_a_check_cancels_is_logged() {
    let refuse = |_: &Scope<'_, _>, ()| async { Flow::cancel("fraud") };
    let audit = AuditMediator::builder(()).trace().check(audit_event::Deleted, refuse).build();
    let send = || audit.send_async(AuditEvent::Deleted).now_or_never().unwrap().unwrap_err();
    let expected = inside("alice", line(r#"event="deleted" changed=[]"#, "cancelled"));
    assert_eq!(logged(|| drop(info_span!("alice").in_scope(send))), [expected]);
}

#[test]
fn a_chain_through_async_listeners_does_not_nest() {
    let lines = logged(|| {
        let (hand_over, spawned) = channel();
        let builder = AuditMediator::builder(()).spawner(move |task| hand_over.send(task).unwrap());
        let audit = builder.trace().build();
        let listener = |cx: &Scope<'_, AuditMediator>, ()| {
            let audit = cx.mediator();
            async move { Ok(_ = audit.send(AuditEvent::Deleted)?) }
        };
        audit.listen_async(audit_event::Opened, listener).unwrap();
        info_span!("alice").in_scope(|| audit.send(AuditEvent::Opened)).unwrap();
        info_span!("executor").in_scope(|| spawned.recv().unwrap().now_or_never());
    });
    let expected = line(r#"event="deleted" cause="opened" changed=[]"#, "delivered");
    assert_eq!(lines[1..], [inside("alice", expected)]);
}

#[test]
fn a_replicas_send_is_logged_once() {
    use mediator::hooks::{Recorder, apply, rehearse};

    struct Forgetful;

    impl Recorder<AuditMediator> for Forgetful {
        fn record(&mut self, _: &AuditEvent, (): &()) -> Result<(), BoxError> {
            Ok(())
        }

        fn commit(&mut self) -> Result<(), BoxError> {
            Ok(())
        }

        fn abort(&mut self) {}
    }

    let proposals = Log::new();
    let taken = proposals.clone();
    let carry = move |proposal| {
        taken.push(proposal);
        async { Ok(()) }
    };
    let audit = AuditMediator::builder(()).trace().take_over(carry).build();
    let lines = logged(|| {
        audit.send_async(AuditEvent::Opened).now_or_never().unwrap().unwrap();
        let mut decisions = rehearse(&audit, &mut [], proposals.take(), &mut Forgetful).unwrap();
        apply(&audit, decisions.remove(0).unwrap()).unwrap();
    });
    let fields = "event=\"opened\" changed=[]";
    assert_eq!(lines, [line(fields, "delivered")]);
}

in_both_modes! {
    counter_events!();

    #[test]
    fn a_span_gives_the_name_the_fields_the_outcome_and_the_time() {
        let counter = builder().trace().build();
        counter.on_add(|_, _| tracing::info!(target: "app", "heard"));
        let lines = logged(|| {
            counter.send_with(Add(42), |_| Counter::change().label("secret")).unwrap();
        });
        assert_eq!(
            lines,
            [
                r#"INFO send{event="add" changed=[count, label]}: app: heard"#.into(),
                line(r#"event="add" changed=[count, label]"#, "delivered")
            ]
        );
    }

    #[test]
    fn sends_are_still_logged_as_field_watchers_come_and_go() {
        let counter = builder().trace().build();
        let expected = [line(r#"event="add" changed=[count]"#, "delivered")];
        let watcher = counter.watch_field(mediator::field!(Counter, count), |_, _| {});
        assert_eq!(logged(|| _ = counter.send(Add(1))), expected);
        assert!(watcher.off());
        assert_eq!(logged(|| _ = counter.send(Add(1))), expected);
    }

    #[test]
    fn cancels_and_failures_are_told_apart_without_their_messages() {
        let counter = builder()
            .trace()
            .on_error(drop)
            .middleware(counter_event::Add, |_, _, amount| match amount {
                1 => Flow::cancel("secret"),
                2 => Flow::fail("secret"),
                _ => Flow::Continue,
            })
            .build();
        counter.try_on(All, |_, _| Err("secret".into()));
        let lines = logged(|| (1..=3).for_each(|amount| drop(counter.send(Add(amount)))));
        assert_eq!(
            lines,
            [
                line(r#"event="add" changed=[]"#, "cancelled"),
                line(r#"event="add" changed=[]"#, "failed"),
                line(r#"event="add" changed=[count]"#, "failed"),
            ]
        );
    }

    #[test]
    fn a_queued_send_gets_a_span_beside_its_causes_and_names_that() {
        let counter = builder().trace().build();
        counter.on_ping(|cx, ()| {
            cx.send(Add(1));
        });
        let lines = logged(|| {
            counter.join("ann").unwrap().broadcast(Ping).unwrap();
        });
        assert_eq!(
            lines,
            [
                line(r#"event="ping" changed=[]"#, "delivered"),
                line(r#"event="add" cause="ping" changed=[count]"#, "delivered")
            ]
        );
    }

    #[test]
    fn each_send_of_a_transaction_has_a_span_even_if_it_is_rolled_back() {
        let counter = builder().trace().build();
        counter.middleware(counter_event::Pong, |_, _, ()| Flow::fail("no"));
        let lines = logged(|| {
            counter.send_all([Add(1), Ping]).unwrap();
            counter.send_all([Add(1), Pong]).unwrap_err();
        });
        assert_eq!(
            lines,
            [
                line(r#"event="add" changed=[count]"#, "delivered"),
                line(r#"event="ping" changed=[]"#, "delivered"),
                line(r#"event="pong" changed=[]"#, "failed"),
                line(r#"event="add" changed=[]"#, "cancelled"),
            ]
        );
    }

    #[test]
    fn a_panic_ends_the_span() {
        let counter = builder().trace().build();
        let lines = logged(|| {
            panic_of(|| counter.send_with(Ping, |_| explode("modifier")));
            tracing::info!(target: "app", "after");
        });
        assert_eq!(lines, [line(r#"event="ping" changed=[]"#, "failed"), "INFO app: after".into()]);
    }

    #[test]
    fn values_are_logged_when_asked_for() {
        let counter = builder()
            .trace_with_values()
            .middleware(counter_event::Ping, |_, _, ()| Flow::cancel("a reason"))
            .build();
        let lines = logged(|| {
            counter.send(Add(42)).unwrap();
            counter.send(Ping).unwrap_err();
        });
        assert!(
            lines[0].contains("payload=Add(42) changes=CounterPartial { count: 42 }"),
            "{lines:?}"
        );
        assert!(lines[1].contains("cancelled: a reason"), "{lines:?}");
    }

    #[test]
    fn nothing_is_logged_unless_asked_for() {
        assert!(
            logged(|| {
                counter().send(Add(1)).unwrap();
            })
            .is_empty()
        );
    }

    #[test]
    fn a_send_that_is_refused_before_it_starts_is_logged_in_its_senders_span() {
        let counter = builder().trace().check(counter_event::Ping, |_, ()| async { Flow::Continue }).build();
        let lines = logged(|| {
            info_span!("alice").in_scope(|| counter.send(Ping)).unwrap_err();
        });
        assert_eq!(lines, [inside("alice", line(r#"event="ping" changed=[]"#, "failed"))]);
    }

    #[test]
    fn an_async_listeners_future_runs_in_a_span_that_names_its_send() {
        let lines = logged(|| {
            let (hand_over, spawned) = channel();
            let counter = builder().trace().spawner(move |task| hand_over.send(task).unwrap()).build();
            counter.listen_async(counter_event::Ping, |_, ()| async {
                tracing::info!(target: "app", "mailed");
                Ok(())
            }).unwrap();
            info_span!("alice").in_scope(|| counter.send(Ping)).unwrap();
            info_span!("bob").in_scope(|| counter.send(Ping)).unwrap();
            spawned.try_iter().for_each(|task| _ = task.now_or_never());
        });
        assert_eq!(lines[2..], ["alice", "bob"].map(|sender| format!(r#"INFO {sender}:listener{{event="ping"}}: app: mailed"#)));
    }
}
