//! The routes. Each makes one request, or streams the events.

use std::fmt::Display;

use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response, Sse, sse};
use axum::routing::{get, post};
use axum::{Json, Router};
use futures::StreamExt;
use mediator::prelude::*;
use mediator::{MaybeSendRequest, Shared};
use serde::Serialize;
use tokio::time::error::Elapsed;

use crate::app::{AppEvent, TaskMediator, app_event};
use crate::board::{AwaitTask, CompleteTask, CreateTask, GetStats, ListTasks};
use crate::board::{BoardError, BoardEvent};
use crate::mail::Subscribe;

pub fn routes(app: TaskMediator) -> Router {
    Router::new()
        .route("/tasks", get(|app| answer(app, ListTasks)))
        .route("/tasks", post(|app, Json(command): Json<CreateTask>| answer(app, command)))
        .route("/tasks/{id}/done", post(|app, Path(id)| answer(app, CompleteTask(id))))
        .route("/tasks/{id}/done", get(|app, Path(id)| answer(app, AwaitTask(id))))
        .route("/stats", get(|app| answer(app, GetStats)))
        .route("/subscribers", post(|app, Json(command): Json<Subscribe>| answer(app, command)))
        .route("/events", get(events))
        .with_state(app)
}

/// When a client hangs up, axum drops this future, which cancels the request.
async fn answer<R>(State(app): State<TaskMediator>, request: R) -> Response
where
    R: MaybeSendRequest<Shared, Response: Serialize, Error: Status>,
{
    match app.request(request).await {
        Ok(response) => Json(response).into_response(),
        Err(error) => explain(error).into_response(),
    }
}

fn explain(error: RequestError<impl Status>) -> (StatusCode, String) {
    match error {
        RequestError::Failed(error) => (error.status(), error.to_string()),
        RequestError::Rejected(error) if error.is::<Elapsed>() => {
            (StatusCode::GATEWAY_TIMEOUT, "the request timed out".to_owned())
        }
        other => (StatusCode::INTERNAL_SERVER_ERROR, other.to_string()),
    }
}

/// What a domain's error is in HTTP.
trait Status: Display {
    fn status(&self) -> StatusCode;
}

impl Status for BoardError {
    fn status(&self) -> StatusCode {
        match self {
            Self::EmptySummary => StatusCode::UNPROCESSABLE_ENTITY,
            Self::NotFound(_) => StatusCode::NOT_FOUND,
            _ => StatusCode::INTERNAL_SERVER_ERROR,
        }
    }
}

impl Status for SendError {
    fn status(&self) -> StatusCode {
        match self.is_cancelled() {
            true => StatusCode::UNPROCESSABLE_ENTITY,
            false => StatusCode::INTERNAL_SERVER_ERROR,
        }
    }
}

/// A client that reads too slowly is told how many events it missed, and can fetch the list anew.
async fn events(State(app): State<TaskMediator>) -> impl IntoResponse {
    let events = app.namespace(app_event::Task).stream(All).map(move |item| {
        let event = match item {
            Ok(event) => event,
            Err(lagged) => return message("lagged", lagged.missed()),
        };
        let task = match &event {
            BoardEvent::Created(task) => task.clone(),
            BoardEvent::Completed(id) => app.read(|app| app.board.task(*id))?,
        };
        message(AppEvent::Task(event).name(), task)
    });
    Sse::new(events).keep_alive(sse::KeepAlive::default())
}

fn message(name: &str, data: impl Serialize) -> Result<sse::Event, BoxError> {
    Ok(sse::Event::default().event(name).json_data(data)?)
}
