//! The domain alone, with no app and no server.

use std::sync::mpsc;

use super::requests::Stats;
use super::*;

fn create(summary: &str) -> CreateTask {
    CreateTask { summary: summary.into(), remind_in: None }
}

#[test]
fn the_modifiers_refuse_what_cannot_be() {
    let task = |id, summary: &str| Task { id, summary: summary.into(), done: false, minutes: 0 };
    let board = Board::default();
    assert_eq!(add(&board, &task(1, "")).err(), Some(BoardError::EmptySummary));
    assert_eq!(tick(&board, &1).err(), Some(BoardError::NotFound(1)));
}

#[tokio::test]
async fn a_task_is_completed_once_however_often_that_is_asked() -> Result<(), BoxError> {
    let board = BoardMediator::new(Board::default()).as_namespace();
    let (log, heard) = mpsc::channel();
    board.on(All, move |_, event| log.send((event.name(), event.task_id())).unwrap());

    board.ask(create("sweep")).await?;
    board.ask(create("dust")).await?;
    for _ in 0..2 {
        assert!(board.ask(CompleteTask(2)).await?.done);
    }
    assert!(heard.try_iter().eq([("created", 1), ("created", 2), ("completed", 2)]));
    assert_eq!(board.ask_sync(GetStats)?, Stats { created: 2, completed: 1 });
    Ok(())
}
