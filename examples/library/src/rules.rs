//! The desk's declared modifiers, middlewares and handlers.

use std::convert::Infallible;

use mediator::{Flow, Mediator};

use crate::{Book, Copies, Desk, DeskEvent, DeskEventLent, DeskMediator, DeskPartial};

const SHELF_CAPACITY: usize = 500;

pub(crate) fn open(_: &Desk) -> DeskPartial {
    Desk::change().open(true)
}

pub(crate) fn shelve(desk: &Desk, book: &Book) -> DeskPartial {
    Desk::change().shelf(desk.shelf.iter().chain([book]).cloned().collect())
}

pub(crate) fn take_back(desk: &Desk, (book, _days_late): (&Book, &u32)) -> DeskPartial {
    shelve(desk, book)
}

pub(crate) fn lend(desk: &Desk, loan: DeskEventLent<'_>) -> Result<DeskPartial, &'static str> {
    let position = desk.shelf.iter().position(|book| book.title == *loan.title);
    let mut shelf = desk.shelf.clone();
    shelf.remove(position.ok_or("that book is not on the shelf")?);
    Ok(Desk::change().shelf(shelf))
}

pub(crate) fn within_capacity(_: &Desk, changes: &mut DeskPartial, _: &DeskEvent) -> Flow {
    match &changes.shelf {
        Some(shelf) if shelf.len() > SHELF_CAPACITY => Flow::cancel("the shelf is full"),
        _ => Flow::Continue,
    }
}

pub(crate) fn only_when_open(desk: &Desk, _: &mut DeskPartial, _: &DeskEvent) -> Flow {
    if desk.open { Flow::Continue } else { Flow::cancel("the library is closed") }
}

#[expect(clippy::needless_pass_by_value, clippy::unnecessary_wraps, reason = "it is a handler")]
pub(crate) fn copies(wanted: Copies, desk: &Mediator<DeskMediator>) -> Result<usize, Infallible> {
    Ok(desk.read(|desk| desk.shelf.iter().filter(|book| book.title == wanted.0).count()))
}
