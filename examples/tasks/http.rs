//! The routes. Each makes one request, or streams the events.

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

use crate::app::{AwaitTask, CompleteTask, CreateTask, GetStats, ListTasks};
use crate::app::{TaskError, TaskMediator};

pub fn routes(app: TaskMediator) -> Router {
    Router::new()
        .route("/tasks", get(|app| answer(app, ListTasks)))
        .route("/tasks", post(|app, Json(command): Json<CreateTask>| answer(app, command)))
        .route("/tasks/{id}/done", post(|app, Path(id)| answer(app, CompleteTask(id))))
        .route("/tasks/{id}/done", get(|app, Path(id)| answer(app, AwaitTask(id))))
        .route("/stats", get(|app| answer(app, GetStats)))
        .route("/events", get(events))
        .with_state(app)
}

/// When a client hangs up, axum drops this future, which cancels the request.
async fn answer<R>(State(app): State<TaskMediator>, request: R) -> Response
where
    R: MaybeSendRequest<Shared, Response: Serialize, Error = TaskError>,
{
    match app.request(request).await {
        Ok(response) => Json(response).into_response(),
        Err(error) => explain(error).into_response(),
    }
}

fn explain(error: RequestError<TaskError>) -> (StatusCode, String) {
    match error {
        RequestError::Failed(TaskError::EmptySummary) => {
            (StatusCode::UNPROCESSABLE_ENTITY, "the summary is empty".to_owned())
        }
        RequestError::Failed(TaskError::NotFound(id)) => {
            (StatusCode::NOT_FOUND, format!("there is no task {id}"))
        }
        RequestError::Rejected(error) if error.is::<Elapsed>() => {
            (StatusCode::GATEWAY_TIMEOUT, "the request timed out".to_owned())
        }
        RequestError::Failed(TaskError::Unpublished(error)) => {
            (StatusCode::INTERNAL_SERVER_ERROR, error.to_string())
        }
        other => (StatusCode::INTERNAL_SERVER_ERROR, format!("{other:?}")),
    }
}

/// A client that reads too slowly is told how many events it missed, and can fetch the list anew.
async fn events(State(app): State<TaskMediator>) -> impl IntoResponse {
    let events = app.stream(All).map(|item| match item {
        Ok(event) => sse::Event::default().event(event.name()).json_data(event.task()),
        Err(lagged) => sse::Event::default().event("lagged").json_data(lagged.missed()),
    });
    Sse::new(events).keep_alive(sse::KeepAlive::default())
}
