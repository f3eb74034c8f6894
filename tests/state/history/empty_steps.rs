//! An undo or a redo that passes over a step that adds up to nothing.

use mediator::prelude::*;

use crate::position::{Offset, Position};
use crate::support::Log;
use SliderEvent::*;

#[derive(MediatorContext)]
struct Slider {
    #[mediator(nested)]
    at: Position,
}

#[mediator_events(context = Slider, local)]
enum SliderEvent {
    #[event(modifier = slide)]
    Moved(i32),
    #[event(coalesce, modifier = slide)]
    Dragged(i32),
    #[event(undo)]
    Undone,
    #[event(redo)]
    Redone,
}

fn slide(_: &Slider, &by: &i32) -> SliderPartial {
    Slider::change().at(Offset(by))
}

/// The position after the event, and whether that is the saved place.
fn after(slider: &SliderMediator, event: SliderEvent) -> (i32, bool) {
    slider.send(event).unwrap();
    (slider.read(|slider| slider.at.0), slider.is_saved())
}

#[test]
fn an_undo_that_passes_one_keeps_the_saved_place() {
    let wobbled = || {
        let slider = SliderMediator::new(Slider { at: Position(0) });
        slider.send(Moved(1)).unwrap();
        slider.on_moved(|cx, &by| _ = (by == 10).then(|| cx.send(Moved(-10))));
        slider.send(Moved(10)).unwrap();
        slider
    };
    assert_eq!(after(&wobbled(), Undone), (0, true));

    let slider = wobbled();
    slider.mark_saved();
    assert_eq!([Undone, Redone].map(|event| after(&slider, event)), [(0, false), (1, true)]);
}

#[test]
fn so_does_a_redo() {
    // A listener takes the second undo back, which leaves nothing to redo in that step.
    let rewound = || {
        let slider = SliderMediator::new(Slider { at: Position(0) });
        [1, 10, 100].into_iter().for_each(|by| _ = slider.send(Moved(by)).unwrap());
        slider.mark_saved();
        slider.on_undone(|cx, ()| _ = (cx.at.0 == 1).then(|| cx.send(Moved(10))));
        let places = [Undone, Undone, Undone, Redone].map(|event| after(&slider, event).0);
        assert_eq!(places, [11, 11, 0, 11]);
        slider
    };
    assert_eq!(after(&rewound(), Redone), (111, true));

    let slider = rewound();
    slider.mark_saved();
    assert_eq!([Redone, Undone].map(|event| after(&slider, event)), [(111, false), (11, true)]);
}

#[test]
fn a_run_that_was_passed_does_not_go_on_in_the_step_below_it() {
    let slider = SliderMediator::new(Slider { at: Position(0) });
    [Moved(1), Dragged(10), Dragged(-10)].into_iter().for_each(|it| _ = slider.send(it).unwrap());
    let lock = slider.middleware(slider_event::Undone, |_, _, ()| Flow::cancel("locked"));
    assert!(slider.send(Undone).unwrap_err().is_cancelled() && lock.off());
    assert_eq!([Dragged(100), Undone, Undone].map(|event| after(&slider, event).0), [101, 1, 0]);
}

#[test]
fn a_watch_hears_that_an_undo_found_no_other_step() {
    let (slider, log) = (SliderMediator::new(Slider { at: Position(0) }), Log::new());
    [10, -10].into_iter().for_each(|by| _ = slider.send(Dragged(by)).unwrap());
    let (weak, seen) = (slider.downgrade(), log.clone());
    let can_undo = move |_: &Slider| weak.upgrade().unwrap().can_undo();
    slider.watch(can_undo, move |_, &can_undo| seen.push(can_undo));
    assert!(slider.send(Undone).unwrap_err().is_cancelled());
    assert_eq!(log.take(), [false]);
}
