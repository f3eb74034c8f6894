//! The hooks in Leptos's reactive graph, as a server builds it. Browser tests are in examples/web.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, mpsc};
use std::thread;
use std::time::Duration;

use leptos::prelude::*;
use mediator::MapEdit;
use mediator::prelude::*;
use mediator_leptos::*;

// A load then leaves no old values, which the hooks must do without.
#[derive(MediatorContext, Default)]
#[mediator(no_from)]
struct Board {
    title: String,
    #[mediator(nested)]
    rows: BTreeMap<u32, u32>,
}

#[mediator_events(context = Board)]
enum BoardEvent {
    #[event(modifier = rename)]
    Renamed(String),
    #[event(modifier = bump)]
    Bumped(u32),
    #[event(modifier = remove)]
    Removed(u32),
    #[event(replay, middleware(censor))]
    Said(String),
    #[event(undo)]
    Undone,
    Pinged,
}

fn rename(_: &Board, title: &str) -> BoardPartial {
    Board::change().title(title.to_owned())
}

fn bump(board: &Board, &key: &u32) -> BoardPartial {
    Board::change().rows(MapEdit::Insert { key, value: board.rows.get(&key).unwrap_or(&0) + 1 })
}

fn remove(_: &Board, &key: &u32) -> BoardPartial {
    Board::change().rows(MapEdit::Remove(key))
}

fn censor(_: &Board, _: &mut BoardPartial, event: &BoardEvent) -> Flow {
    match event {
        BoardEvent::Said(text) if text == "rude" => Flow::cancel("mind your words"),
        BoardEvent::Said(text) if text == "broken" => Flow::fail("the censor is out"),
        _ => Flow::Continue,
    }
}

fn two_rows() -> Board {
    Board { title: "old".into(), rows: [(1, 10), (2, 20)].into() }
}

#[derive(Clone, Default)]
struct Notes(Arc<Mutex<Vec<String>>>);

impl Notes {
    fn add(&self, note: impl ToString) {
        self.0.lock().unwrap().push(note.to_string());
    }

    fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unwrap())
    }
}

const NOTHING: [&str; 0] = [];

/// Bumps row 1 on another thread. That send has begun when `mount` starts, and is not yet written.
fn during_a_send(board: &BoardMediator, mount: impl FnOnce()) {
    let (begun, has_begun) = mpsc::channel();
    let (mounted, has_mounted) = mpsc::channel::<()>();
    thread::scope(|scope| {
        scope.spawn(|| {
            let pause = move |_: &Board| {
                begun.send(()).unwrap();
                // A hook that waits for this send lets the time run out.
                _ = has_mounted.recv_timeout(Duration::from_millis(200));
                BoardPartial::default()
            };
            board.send_with(BoardEvent::Bumped(1), pause).unwrap();
        });
        has_begun.recv().unwrap();
        mount();
        drop(mounted);
    });
}

fn mount() -> (Owner, Handle<BoardMediator>, Notes) {
    let root = Owner::new_root(None);
    (root, provide_mediator(BoardMediator::new(two_rows())), Notes::default())
}

/// Notes each value that a view would draw.
fn show(notes: &Notes, text: impl Fn() -> String + Send + Sync + 'static) {
    let notes = notes.clone();
    let effect = ImmediateEffect::new_isomorphic(move || notes.add(text()));
    on_cleanup(move || drop(effect));
}

#[test]
fn only_the_readers_of_what_changed_run_again() {
    let (_root, board, notes) = mount();
    let title = use_field(board, field!(Board, title));
    show(&notes, move || title.get());
    for key in [1, 2] {
        let row = use_key(board, field!(Board, rows), key);
        show(&notes, move || format!("{key}: {:?}", row.get()));
    }
    assert_eq!(notes.take(), ["old", "1: Some(10)", "2: Some(20)"]);

    for (event, drawn) in [
        (BoardEvent::Bumped(2), &["2: Some(21)"][..]),
        (BoardEvent::Renamed("new".into()), &["new"]),
        (BoardEvent::Removed(1), &["1: None"]),
        (BoardEvent::Undone, &["1: Some(10)"]),
        (BoardEvent::Pinged, &[]),
    ] {
        board.send(event).unwrap();
        assert_eq!(notes.take(), drawn);
    }
}

#[test]
fn a_key_that_is_a_signal_is_followed() {
    let (_root, board, notes) = mount();
    let key = RwSignal::new(1);
    let row = use_key(board, field!(Board, rows), key);
    show(&notes, move || format!("{:?}", row.get()));
    key.set(2);
    board.emit(BoardEvent::Bumped(1));
    board.emit(BoardEvent::Bumped(2));
    assert_eq!(notes.take(), ["Some(10)", "Some(20)", "Some(21)"]);
    assert_eq!(board.mediator().listener_count(All), 1);
}

#[test]
fn a_shared_selector_is_computed_once_and_follows_signals() {
    let (_root, board, notes) = mount();
    let (runs, factor) = (notes.clone(), RwSignal::new(1));
    let count = use_selector(board, move |board| {
        runs.add("select");
        board.rows.len() * factor.get()
    });
    let readers = [(); 2].map(|()| {
        let notes = notes.clone();
        Memo::new(move |_| notes.add(count.get()))
    });
    let draw = || {
        readers.iter().for_each(|reader| reader.get());
        notes.take()
    };
    assert_eq!(draw(), ["select", "2", "2"]);
    board.emit(BoardEvent::Bumped(1));
    assert_eq!(draw(), ["select"]);
    board.emit(BoardEvent::Bumped(3));
    board.emit(BoardEvent::Bumped(4));
    assert_eq!(draw(), ["select", "4", "4"]);
    factor.set(10);
    assert_eq!(draw(), ["select", "40", "40"]);
}

#[test]
fn signals_follow_a_load_and_the_history() {
    let (_root, board, _) = mount();
    let title = use_field(board, field!(Board, title));
    let row = use_key(board, field!(Board, rows), 1);
    let count = use_selector(board, |board| board.rows.len());
    let can_undo = use_selector(board, move |_| board.mediator().can_undo());
    let (title, row) = (Memo::new(move |_| title.get()), Memo::new(move |_| row.get()));
    let shown = || (title.get(), row.get(), count.get(), can_undo.get());

    board.emit(BoardEvent::Bumped(1));
    assert_eq!(shown(), ("old".into(), Some(11), 2, true));
    board.mediator().clear_history();
    assert!(!can_undo.get());
    board.mediator().load(Board::default()).unwrap();
    assert_eq!(shown(), (String::new(), None, 0, false));
}

#[test]
fn unmounting_leaves_no_listener_and_frees_the_mediator() {
    let (root, board, _) = mount();
    let component = root.child();
    component.with(|| {
        use_listener(board, All, move |_, _| board.emit(BoardEvent::Pinged));
        use_listener_once(board, All, |_, _| {});
        use_selector(board, |board| board.rows.len());
        use_field(board, field!(Board, title));
        use_key(board, field!(Board, rows), 1).get_untracked();
        _ = use_event_state(board, board_event::Said, BoardEvent::Said, String::new);
    });
    assert_eq!(board.mediator().listener_count(All), 6);
    component.cleanup();
    assert_eq!(board.mediator().listener_count(All), 0);

    use_listener(board, All, |_, _| {});
    use_selector(board, move |_| board.mediator().can_undo());
    let weak = board.mediator().downgrade();
    drop((component, root));
    assert!(weak.upgrade().is_none());
}

#[test]
fn a_listener_has_its_components_signals_on_any_thread() {
    let (_root, board, _) = mount();
    let (heard, first) = (RwSignal::new(0), RwSignal::new(0));
    provide_context(5_u32);
    use_listener(board, All, move |_, _| *heard.write() += expect_context::<u32>());
    use_listener_once(board, board_event::Bumped, move |_, key| first.set(*key));
    let mediator = board.mediator();
    let another_request = thread::spawn(move || {
        let _root = Owner::new_root(None);
        let own = RwSignal::new("own");
        mediator.send(BoardEvent::Bumped(7)).unwrap();
        mediator.send(BoardEvent::Bumped(8)).unwrap();
        own.get_untracked()
    });
    assert_eq!(another_request.join().unwrap(), "own");
    assert_eq!((heard.get_untracked(), first.get_untracked()), (10, 7));
}

#[test]
fn an_effect_that_sends_does_not_follow_what_a_listener_reads() {
    let (_root, board, notes) = mount();
    let other = RwSignal::new(0);
    use_listener(board, All, move |_, _| other.track());
    show(&notes, move || format!("{:?}", board.mediator().send(BoardEvent::Pinged).is_ok()));
    other.set(1);
    assert_eq!(notes.take(), ["true"]);
}

#[test]
fn event_state_starts_from_a_replay_and_ignores_a_cancel() {
    let (_root, board, notes) = mount();
    board.emit(BoardEvent::Said("stored".into()));
    let (said, say) = use_event_state(board, board_event::Said, BoardEvent::Said, String::new);
    show(&notes, move || said.get());
    ["rude", "hello", "hello"].map(String::from).into_iter().for_each(say);
    assert_eq!(notes.take(), ["stored", "hello"]);
}

#[test]
fn an_emitters_error_goes_to_the_handler_or_else_to_the_hook() {
    let (_root, notes) = (Owner::new_root(None), Notes::default());
    let (hook, handler) = (notes.clone(), notes.clone());
    let builder = BoardMediator::builder(two_rows());
    let board =
        provide_mediator(builder.on_error(move |it| hook.add(format!("hook: {it}"))).build());
    let say = use_emitter(board, |text: &str| BoardEvent::Said(text.into()));
    say("rude");
    assert_eq!(notes.take(), NOTHING);
    say("broken");
    assert!(matches!(&notes.take()[..], [it] if it.starts_with("hook") && it.contains("is out")));

    board.on_send_error(move |error| handler.add(error.reason().unwrap_or("failed")));
    ["rude", "broken", "fine"].into_iter().for_each(say);
    assert_eq!(notes.take(), ["mind your words", "failed"]);
}

#[test]
fn a_row_mounted_during_another_threads_send_shows_that_send() {
    let (_root, board, notes) = mount();
    during_a_send(&board.mediator(), || {
        let rows = use_field(board, field!(Board, rows));
        show(&notes, move || rows.get()[&1].to_string());
    });
    assert_eq!(notes.take().last().unwrap(), "11");

    let (_root, board, notes) = mount();
    during_a_send(&board.mediator(), || {
        let row = use_key(board, field!(Board, rows), 1);
        show(&notes, move || format!("{:?}", row.get()));
    });
    assert_eq!(notes.take().last().unwrap(), "Some(11)");
}

#[test]
fn requests_that_take_turns_on_a_thread_have_a_mediator_each() {
    let requests = ["<b>Ada", "Bo"].map(|title| {
        let request = Owner::new_root(None);
        provide_mediator(BoardMediator::new(two_rows())).emit(BoardEvent::Renamed(title.into()));
        request
    });
    let page = || {
        let title = use_field(use_mediator::<BoardMediator>(), field!(Board, title));
        view! { <h1>{title}</h1> }.to_html()
    };
    assert_eq!(requests.map(|it| it.with(page)), ["<h1>&lt;b&gt;Ada</h1>", "<h1>Bo</h1>"]);
}

#[test]
#[cfg(feature = "hydration")]
fn a_context_that_json_cannot_hold_is_refused_on_the_server() {
    let gauge = || BTreeMap::from([("level".to_owned(), f64::NAN)]);
    let _request = Owner::new_root(Some(Arc::new(hydration_context::SsrSharedContext::new())));
    let error = hydrated_context(gauge).unwrap_err().to_string();
    assert!(error.contains("level") && error.contains("NaN"), "{error}");

    let _without_a_server = Owner::new_root(None);
    assert!(hydrated_context(gauge).unwrap()["level"].is_nan());
}

#[test]
fn the_spawner_runs_async_listeners() {
    any_spawner::Executor::init_futures_executor().unwrap();
    let board = BoardMediator::builder(two_rows()).spawner(spawner()).build();
    let (done, is_done) = mpsc::channel();
    let listener = board.listen_async(board_event::Pinged, move |_, ()| {
        let done = done.clone();
        async move { Ok(done.send(())?) }
    });
    listener.unwrap();
    board.send(BoardEvent::Pinged).unwrap();
    is_done.recv_timeout(Duration::from_secs(60)).unwrap();
}

#[test]
#[should_panic(expected = "needs a `provide_mediator::<hooks::BoardMediator>` above it")]
fn a_missing_provider_is_named() {
    Owner::new().with(use_mediator::<BoardMediator>);
}
