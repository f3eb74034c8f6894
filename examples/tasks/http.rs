//! The routes. Most make one request, and one streams the log.

use std::fmt::Display;

use axum::extract::{Path, Request, State};
use axum::http::{HeaderMap, StatusCode};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response, Sse, sse};
use axum::routing::{get, post};
use axum::{Json, Router};
use futures::StreamExt;
use futures::future::{BoxFuture, Shared as SharedFuture, ready};
use mediator::prelude::*;
use mediator::{EventKind, MaybeSendRequest, Meta, Shared};
use mediator_store::{Logged, StoreErrorKind};
use serde::{Deserialize, Serialize};
use serde_json::json;
use tokio::time::error::Elapsed;

use crate::app::{AppEvent, Tasks, app_event};
use crate::board::{AwaitTask, CompleteTask, CreateTask, GetStats, ListTasks};
use crate::board::{BoardError, BoardEvent};
use crate::mail::Subscribe;

/// It is ready once the service is told to stop.
pub type Stop = SharedFuture<BoxFuture<'static, ()>>;

type Refusal = (StatusCode, String);

pub fn routes(tasks: Tasks, stop: Stop) -> Router {
    Router::new()
        .route("/tasks", get(|app| answer(app, ListTasks)))
        .route("/tasks", post(|app, Json(command): Json<CreateTask>| answer(app, command)))
        .route("/tasks/{id}/done", post(|app, Path(id)| answer(app, CompleteTask(id))))
        .route("/tasks/{id}/done", get(|app, Path(id)| answer(app, AwaitTask(id))))
        .route("/tasks/{id}/work", post(add_work))
        .route("/stats", get(|app| answer(app, GetStats)))
        .route("/subscribers", post(|app, Json(command): Json<Subscribe>| answer(app, command)))
        .route("/events", get(|app, headers| events(app, headers, stop)))
        .layer(middleware::from_fn(act_as_user))
        .with_state(tasks)
}

/// Every send that follows from the request has its user. A real service would authenticate here.
async fn act_as_user(request: Request, next: Next) -> Result<Response, Refusal> {
    let user = header(request.headers(), "x-user")?;
    let meta = user.map_or_else(Meta::new, |user| Meta::new().with("user", user));
    Ok(meta.scope_async(next.run(request)).await)
}

fn header<'a>(headers: &'a HeaderMap, name: &str) -> Result<Option<&'a str>, Refusal> {
    let Some(value) = headers.get(name) else { return Ok(None) };
    let text =
        std::str::from_utf8(value.as_bytes()).ok().filter(|text| (1..=64).contains(&text.len()));
    text.map(Some).ok_or_else(|| bad_request(format!("{name} must be a text of 1 to 64 bytes")))
}

fn bad_request(problem: impl Display) -> Refusal {
    (StatusCode::BAD_REQUEST, problem.to_string())
}

#[derive(Deserialize)]
struct Work {
    minutes: u32,
}

/// A client that got no answer sends the same key again, and the work counts once.
async fn add_work(
    State(tasks): State<Tasks>,
    Path(id): Path<usize>,
    headers: HeaderMap,
    Json(Work { minutes }): Json<Work>,
) -> Result<impl IntoResponse, Refusal> {
    let key = header(&headers, "idempotency-key")?;
    let key = key.ok_or_else(|| bad_request("idempotency-key is missing"))?;
    // One user's key must not use up another's.
    let user = header(&headers, "x-user")?.unwrap_or_default();
    let key = format!("work {} {user} {key}", user.len());
    let sent = tasks.send_once(&key, AppEvent::Task(BoardEvent::Worked { id, minutes })).await;
    let task = sent
        .map_err(BoardError::from)
        .and_then(|_| tasks.mediator().read(|app| app.board.task(id)));
    task.map(Json).map_err(|error| (error.status(), error.to_string()))
}

/// When a client hangs up, axum drops this future, which cancels the request.
async fn answer<R>(State(tasks): State<Tasks>, request: R) -> Response
where
    R: MaybeSendRequest<Shared, Response: Serialize, Error: Status>,
{
    match tasks.mediator().request(request).await {
        Ok(response) => Json(response).into_response(),
        Err(error) => explain(error).into_response(),
    }
}

fn explain(error: RequestError<impl Status>) -> Refusal {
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

/// The tasks' events, with no gap or repeat for a client that comes back with `Last-Event-ID`.
async fn events(
    State(tasks): State<Tasks>,
    headers: HeaderMap,
    stop: Stop,
) -> Result<impl IntoResponse, Refusal> {
    let last_seen =
        header(&headers, "last-event-id")?.map(str::parse).transpose().map_err(bad_request)?;
    let messages = (tasks.log(last_seen, app_event::Task).take_until(stop))
        .filter(|logged| ready(!logged.as_ref().is_ok_and(|it| it.event.kind().is_internal())))
        .map(|logged| match logged {
            Ok(logged) => message(logged),
            // The client must fetch the list anew. The empty id makes a browser start afresh.
            Err(error) if error.kind() == StoreErrorKind::Missed => {
                Ok(sse::Event::default().event("missed").id("").data(error.to_string()))
            }
            Err(error) => Err(error.into()),
        });
    Ok(Sse::new(messages).keep_alive(sse::KeepAlive::default()))
}

fn message(Logged { id, meta, event, .. }: Logged<AppEvent>) -> Result<sse::Event, BoxError> {
    let data =
        json!({"user": meta.get("user"), "payload": serde_json::to_value(&event)?["payload"]});
    Ok(sse::Event::default().id(id.to_string()).event(event.name()).json_data(data)?)
}
