//! The domain alone, with no app and no server.

use std::sync::mpsc;

use futures::future::try_join_all;

use super::requests::Stats;
use super::*;

fn create(summary: &str) -> CreateTask {
    CreateTask { summary: summary.into() }
}

#[test]
fn the_modifiers_refuse_what_cannot_be() {
    let task = |id, summary: &str| Task { id, summary: summary.into(), done: false };
    let board = Board::default();
    assert_eq!(add(&board, &task(1, "")).err(), Some(BoardError::EmptySummary));
    assert_eq!(add(&board, &task(2, "sweep")).err(), Some(BoardError::NotNext(2)));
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

/// How often `Created` is sent for three tasks at once, if each send waits as for a database.
async fn attempts(prepare: fn(&mediator::Namespace<BoardEvent>)) -> Result<usize, BoxError> {
    let (log, attempts) = mpsc::channel();
    let slow = BoardMediator::builder(Board::default()).check(All, move |_, _| {
        log.send(()).unwrap();
        async {
            tokio::task::yield_now().await;
            Flow::Continue
        }
    });
    let board = slow.build().as_namespace();
    prepare(&board);
    let tasks = try_join_all(["a", "b", "c"].map(|summary| board.ask(create(summary)))).await?;
    assert_eq!(board.ask_sync(ListTasks)?, tasks);
    Ok(attempts.try_iter().count())
}

#[tokio::test]
async fn a_creation_that_loses_its_id_takes_the_next() -> Result<(), BoxError> {
    assert!(attempts(|_| {}).await? > 3);
    assert_eq!(attempts(attach).await?, 3);
    Ok(())
}
