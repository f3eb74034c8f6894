//! A context of many fields, whose commit is generated in another form.

use std::sync::Arc;

use mediator::{ErrorKind, VecEdit, prelude::*};

use crate::support::{Log, OnDrop, explode};

#[derive(MediatorContext, Default)]
#[rustfmt::skip]
struct Wide {
    first: Option<OnDrop<fn()>>,
    a: u8, b: u8, c: u8, d: u8, e: u8, f: u8, g: u8, h: u8, i: u8, j: u8, k: u8, l: u8,
    #[mediator(nested)]
    list: Vec<u8>,
    last: Arc<()>,
    second: Option<OnDrop<fn()>>,
}

#[mediator_events(context = Wide)]
enum WideEvent {
    Set,
}

#[test]
fn it_writes_and_reports_just_the_fields_that_are_set() {
    let (app, log) = (WideMediator::new(Wide::default()), Log::new());
    app.on_set(logs!(log, |cx, ()| (cx.changed(), cx.k, cx.list.clone())));
    app.send_with(WideEvent::Set, |_| Wide::change().k(7).list(VecEdit::Push(1))).unwrap();
    let expected = WideChanged { k: true, list: true, ..Default::default() };
    assert_eq!(log.take(), [(expected, 7, vec![1])]);
}

#[test]
fn it_drops_every_old_value_even_if_one_panics() {
    for first in [(|| {}) as fn(), || explode("drop")] {
        let (old, errors) = (Arc::new(()), Log::new());
        let wide = Wide { first: Some(OnDrop(first)), last: old.clone(), ..Default::default() };
        let builder = WideMediator::builder(wide).catch_panics();
        let app = builder.on_error(logs!(errors, |error| SendError::kind(&error))).build();
        app.send_with(WideEvent::Set, |_| Wide::change().first(None).last(Arc::new(()))).unwrap();
        assert_eq!(Arc::strong_count(&old), 1);
        let panics = std::panic::catch_unwind(first).is_err();
        assert_eq!(errors.take(), Vec::from_iter(panics.then_some(ErrorKind::Panicked)));
    }
}

#[test]
fn a_cancelled_send_survives_two_pending_values_that_panic() {
    let (app, bomb) = (WideMediator::builder(Wide::default()), (|| explode("drop")) as fn());
    let errors = Log::new();
    let app = app
        .on_error(errors.hook())
        .catch_panics()
        .middleware(All, |_, _, _| Flow::cancel("no"))
        .build();
    let changes = Wide::change().first(Some(OnDrop(bomb))).second(Some(OnDrop(bomb)));
    let error = app.send_with(WideEvent::Set, |_| changes).unwrap_err();
    let others = Vec::from_iter(errors.take().iter().map(SendError::kind));
    assert_eq!((error.reason(), others), (Some("no"), vec![ErrorKind::Panicked; 2]));
}
