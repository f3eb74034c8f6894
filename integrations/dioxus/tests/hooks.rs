//! The hooks in a `VirtualDom` without a renderer. Browser tests are in examples/web.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, mpsc};
use std::thread;
use std::time::Duration;

use dioxus::core::NoOpMutations;
use dioxus::prelude::*;
use futures::executor::block_on;
use mediator::MapEdit;
use mediator::prelude::*;
use mediator_dioxus::*;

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

fn note(text: impl ToString) -> Element {
    consume_context::<Notes>().add(text);
    VNode::empty()
}

fn use_board() -> Handle<BoardMediator> {
    use_mediator_provider(consume_context)
}

struct Tree {
    dom: VirtualDom,
    board: BoardMediator,
    notes: Notes,
}

impl Tree {
    fn new(app: fn() -> Element) -> Self {
        let notes = Notes::default();
        let hook = notes.clone();
        let builder = BoardMediator::builder(two_rows());
        let board = builder.on_error(move |error| hook.add(format!("hook: {error}"))).build();
        let dom = VirtualDom::new(app).with_root_context(board.clone());
        Self { dom: dom.with_root_context(notes.clone()), board, notes }
    }

    fn mount(app: fn() -> Element, drawn: &[&str]) -> Self {
        let mut tree = Self::new(app);
        tree.dom.rebuild_in_place();
        assert_eq!(tree.draw(), drawn);
        tree
    }

    /// Renders, runs the effects and renders for those. Returns the notes so far.
    fn draw(&mut self) -> Vec<String> {
        (0..3).for_each(|_| self.dom.render_immediate(&mut NoOpMutations));
        self.notes.take()
    }

    fn send(&mut self, event: BoardEvent) -> Vec<String> {
        self.board.send(event).unwrap();
        self.draw()
    }

    /// Sets the signal of [`use_step`].
    fn step(&mut self, step: u32) -> Vec<String> {
        self.dom.in_scope(ScopeId::APP, || consume_context::<Signal<u32>>().set(step));
        self.draw()
    }
}

/// Starts at 1.
fn use_step() -> Signal<u32> {
    use_hook(|| provide_context(Signal::new(1)))
}

#[component]
fn Title() -> Element {
    note(use_field(use_mediator::<BoardMediator>(), field!(Board, title)))
}

#[component]
fn Row(id: u32) -> Element {
    let row = use_key(use_mediator::<BoardMediator>(), field!(Board, rows), id);
    note(format!("{id}: {:?}", row()))
}

fn page() -> Element {
    use_board();
    rsx! { Title {} Row { id: 1 } Row { id: 2 } }
}

const PAGE: &[&str] = &["old", "1: Some(10)", "2: Some(20)"];

#[test]
fn only_the_components_of_what_changed_run_again() {
    let mut tree = Tree::mount(page, PAGE);
    assert_eq!(tree.send(BoardEvent::Bumped(2)), ["2: Some(21)"]);
    assert_eq!(tree.send(BoardEvent::Renamed("new".into())), ["new"]);
    assert_eq!(tree.send(BoardEvent::Renamed("new".into())), NOTHING);
    assert_eq!(tree.send(BoardEvent::Removed(1)), ["1: None"]);
    assert_eq!(tree.send(BoardEvent::Undone), ["1: Some(10)"]);
    assert_eq!(tree.send(BoardEvent::Pinged), NOTHING);
}

#[test]
fn a_changed_key_is_followed_in_the_same_render() {
    let app = || {
        use_board();
        rsx! { Row { id: use_step()() } }
    };
    let mut tree = Tree::mount(app, &["1: Some(10)"]);
    assert_eq!(tree.step(2), ["2: Some(20)"]);
    assert_eq!(tree.send(BoardEvent::Bumped(1)), NOTHING);
    assert_eq!(tree.send(BoardEvent::Bumped(2)), ["2: Some(21)"]);
    assert_eq!(tree.board.listener_count(All), 1);
}

#[test]
fn a_shared_selector_is_computed_once_and_follows_signals() {
    #[component]
    fn Count(count: Memo<u32>) -> Element {
        note(count)
    }
    let app = || {
        let factor = use_step();
        let count = use_selector(use_board(), move |board| {
            _ = note("select");
            board.rows.len() as u32 * factor()
        });
        rsx! { Count { count } Count { count } }
    };
    let mut tree = Tree::mount(app, &["select", "2", "2"]);
    assert_eq!(tree.send(BoardEvent::Bumped(1)), ["select"]);
    tree.board.send(BoardEvent::Bumped(3)).unwrap();
    assert_eq!(tree.send(BoardEvent::Bumped(4)), ["select", "4", "4"]);
    assert_eq!(tree.step(10), ["select", "40", "40"]);
}

#[test]
fn a_removed_rows_selector_does_not_run() {
    #[component]
    fn Indexed(id: u32) -> Element {
        note(use_selector(use_mediator::<BoardMediator>(), move |board| board.rows[&id]))
    }
    let app = || {
        let ids = use_selector(use_board(), |board| Vec::from_iter(board.rows.keys().copied()));
        rsx! { for id in ids() { Indexed { key: "{id}", id } } }
    };
    let mut tree = Tree::mount(app, &["10", "20"]);
    assert_eq!(tree.send(BoardEvent::Removed(1)), NOTHING);
}

#[test]
fn memos_follow_a_load_and_the_history() {
    let mut tree = Tree::mount(page, PAGE);
    tree.board.load(Board { title: "loaded".into(), rows: [(2, 20)].into() }).unwrap();
    let mut drawn = tree.draw();
    drawn.sort();
    assert_eq!(drawn, ["1: None", "loaded"]);

    let app = || {
        let board = use_board();
        let state = use_selector(board, move |it| (it.rows.len(), board.mediator().can_undo()));
        note(format!("{:?}", state()))
    };
    let mut tree = Tree::mount(app, &["(2, false)"]);
    assert_eq!(tree.send(BoardEvent::Bumped(1)), ["(2, true)"]);
    tree.board.clear_history();
    assert_eq!(tree.draw(), ["(2, false)"]);
    tree.board.load(Board::default()).unwrap();
    assert_eq!(tree.draw(), ["(0, false)"]);
}

#[test]
fn unmounting_leaves_no_listener_and_frees_the_mediator() {
    #[component]
    fn Everything(board: Handle<BoardMediator>) -> Element {
        use_listener(board, All, |_, _| {});
        use_listener_once(board, All, |_, _| {});
        use_selector(board, |board| board.rows.len());
        use_field(board, field!(Board, title));
        use_key(board, field!(Board, rows), 1);
        use_event_state(board, board_event::Said, BoardEvent::Said, String::new);
        VNode::empty()
    }
    let app = || {
        let (board, step) = (use_board(), use_step());
        rsx! { if step() == 1 { Everything { board } } }
    };
    let mut tree = Tree::mount(app, &[]);
    for (step, listeners) in [(1, 6), (2, 0), (1, 6)] {
        tree.step(step);
        assert_eq!(tree.board.listener_count(All), listeners);
    }
    drop(tree.dom);
    assert_eq!(tree.board.listener_count(All), 0);
    let weak = tree.board.downgrade();
    drop(tree.board);
    assert!(weak.upgrade().is_none());
}

#[test]
fn a_send_from_another_thread_wakes_the_tree() {
    let app = || {
        let board = use_board();
        let mut heard = use_signal_sync(|| 0);
        use_listener(board, board_event::Bumped, move |_, _| heard += 1);
        let row = use_key(board, field!(Board, rows), 1);
        let sum = use_selector(board, |board| board.rows.values().sum::<u32>());
        note(format!("{heard} {:?} {sum}", row()))
    };
    let mut tree = Tree::mount(app, &["0 Some(10) 30"]);
    let board = tree.board.clone();
    thread::spawn(move || (0..1000).for_each(|_| _ = board.send(BoardEvent::Bumped(1))));
    let (done, is_done) = mpsc::channel::<()>();
    let (time_out, mut timed_out) = futures::channel::oneshot::channel::<()>();
    thread::spawn(move || (is_done.recv_timeout(Duration::from_secs(60)), time_out));
    while !tree.draw().contains(&"1000 Some(1010) 1030".to_owned()) {
        let work = Box::pin(tree.dom.wait_for_work());
        let woken = block_on(futures::future::select(work, &mut timed_out));
        assert!(matches!(woken, futures::future::Either::Left(_)), "the last send was not drawn");
    }
    drop(done);
}

#[test]
fn a_row_mounted_during_another_threads_send_shows_that_send() {
    let by_key: fn() -> Element = || note(use_key(use_board(), field!(Board, rows), 1)().unwrap());
    let by_field: fn() -> Element = || note(use_field(use_board(), field!(Board, rows))()[&1]);
    for app in [by_key, by_field] {
        let mut tree = Tree::new(app);
        during_a_send(&tree.board, || tree.dom.rebuild_in_place());
        assert_eq!(tree.draw().last().unwrap(), "11");
    }
}

#[test]
fn a_listener_on_another_thread_keeps_its_signals_while_the_tree_unmounts() {
    #[derive(Clone)]
    struct Pause(mpsc::Sender<()>, Arc<Mutex<mpsc::Receiver<()>>>);
    let app = || {
        let (Pause(begun, is_gone), mut pings) = (consume_context(), use_signal_sync(|| 0));
        use_listener(use_board(), All, move |_, _| {
            begun.send(()).unwrap();
            // An unmount that waits for this call lets the time run out.
            _ = is_gone.lock().unwrap().recv_timeout(Duration::from_millis(200));
            pings += 1;
        });
        VNode::empty()
    };
    let ((begun, has_begun), (gone, is_gone)) = (mpsc::channel(), mpsc::channel());
    let Tree { mut dom, board, .. } = Tree::new(app);
    dom.provide_root_context(Pause(begun, Arc::new(Mutex::new(is_gone))));
    dom.rebuild_in_place();
    let sender = thread::spawn(move || board.send(BoardEvent::Pinged));
    has_begun.recv().unwrap();
    drop((dom, gone));
    sender.join().unwrap().unwrap();
}

#[test]
fn listeners_are_those_of_the_latest_render() {
    let app = || {
        let (board, step, notes) = (use_board(), use_step()(), consume_context::<Notes>());
        let once = notes.clone();
        use_listener(board, board_event::Pinged, move |_, ()| notes.add(format!("on {step}")));
        use_listener_once(board, board_event::Pinged, move |_, ()| {
            once.add(format!("once {step}"))
        });
        VNode::empty()
    };
    let mut tree = Tree::mount(app, &[]);
    tree.step(2);
    assert_eq!(tree.send(BoardEvent::Pinged), ["on 2", "once 2"]);
    tree.step(3);
    assert_eq!(tree.send(BoardEvent::Pinged), ["on 3"]);
}

#[test]
fn a_local_listener_uses_plain_signals_and_spawns_whoever_sends() {
    #[mediator_events(local)]
    enum BellEvent {
        Rung,
    }
    let app = || {
        let bell = use_mediator_provider(consume_context::<BellMediator>);
        let mut rings = use_signal(|| 0);
        use_listener(bell, bell_event::Rung, move |_, ()| _ = spawn(async move { rings += 1 }));
        note(rings)
    };
    let (mut tree, bell) = (Tree::new(app), BellMediator::new(()));
    tree.dom.provide_root_context(bell.clone());
    tree.dom.rebuild_in_place();
    bell.send(BellEvent::Rung).unwrap();
    assert_eq!(tree.draw(), ["0", "1"]);
}

#[test]
fn an_effect_that_sends_does_not_follow_what_a_listener_reads() {
    let app = || {
        let (board, notes) = (use_board(), consume_context::<Notes>());
        let mut pings = use_signal_sync(|| 0);
        use_listener(board, All, move |_, _| {
            notes.add(pings());
            pings += 1;
        });
        use_effect(move || board.emit(BoardEvent::Pinged));
        VNode::empty()
    };
    Tree::mount(app, &["0"]);
}

#[test]
fn event_state_starts_from_a_replay_and_ignores_a_cancel() {
    let app = || {
        let (said, say) =
            use_event_state(use_board(), board_event::Said, BoardEvent::Said, String::new);
        use_effect(move || ["hello", "rude"].into_iter().for_each(|text| say(text.into())));
        note(said)
    };
    let mut tree = Tree::new(app);
    tree.board.send(BoardEvent::Said("stored".into())).unwrap();
    tree.dom.rebuild_in_place();
    assert_eq!(tree.draw(), ["stored", "hello"]);
    assert_eq!(tree.send(BoardEvent::Said("hello".into())), NOTHING);
}

#[test]
fn an_emitters_error_goes_to_the_handler_or_else_to_the_hook() {
    let app = || {
        let (board, step) = (use_board(), use_step());
        if step() == 2 {
            board.on_send_error(move |error| {
                _ = note(error.reason().unwrap_or("failed"));
                board.emit(BoardEvent::Said("rude".into()));
            });
        }
        let say = use_emitter(board, |text: &str| BoardEvent::Said(text.into()));
        use_effect(move || {
            step.read();
            ["rude", "broken", "fine"].into_iter().for_each(|text| say.call(text));
        });
        VNode::empty()
    };
    let mut tree = Tree::new(app);
    tree.dom.rebuild_in_place();
    assert!(matches!(&tree.draw()[..], [it] if it.starts_with("hook") && it.contains("is out")));
    assert_eq!(tree.step(2), ["mind your words", "failed"]);
}

#[test]
fn the_spawner_runs_async_listeners_in_the_tree_whichever_thread_sends() {
    let app = || {
        let board = use_mediator_provider(|| {
            let board = BoardMediator::builder(two_rows()).spawner(spawner()).build();
            let listener = board.listen_async(board_event::Pinged, |cx, ()| {
                let board = cx.mediator();
                async move { Ok(board.send(BoardEvent::Renamed("later".into())).map(drop)?) }
            });
            listener.unwrap();
            provide_context(board)
        });
        note(use_field(board, field!(Board, title)))
    };
    let mut tree = Tree::mount(app, &["old"]);
    let board = tree.dom.in_scope(ScopeId::APP, consume_context::<BoardMediator>);
    thread::spawn(move || board.send(BoardEvent::Pinged).unwrap()).join().unwrap();
    assert_eq!(tree.draw(), ["later"]);
}
