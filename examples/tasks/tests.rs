//! The service as a client sees it, over loopback.

use std::io::{BufRead, BufReader};
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

use mediator::{All, BoxError};
use tokio::net::TcpListener;
use tokio::runtime::Runtime;
use ureq::http::Response;
use ureq::{Agent, Body};

use crate::app::{self, TaskMediator};

const PATIENCE: Duration = Duration::from_secs(30);

struct Service {
    app: TaskMediator,
    url: String,
    client: Agent,
    _runtime: Runtime,
}

impl Service {
    fn start(timeout: Duration) -> Self {
        Self::serve(async { app::build(timeout) })
    }

    fn on(database: &str) -> Self {
        Self::serve(crate::storage::open(Some(database), PATIENCE))
    }

    fn serve(app: impl Future<Output = Result<TaskMediator, BoxError>>) -> Self {
        let runtime = Runtime::new().unwrap();
        let app = runtime.block_on(app).unwrap();
        let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        runtime.spawn(axum::serve(listener, crate::http::routes(app.clone())).into_future());
        let config = Agent::config_builder().proxy(None).http_status_as_error(false);
        let client = config.timeout_global(Some(PATIENCE)).build().into();
        Self { app, url, client, _runtime: runtime }
    }

    fn open(&self, path: &str) -> Response<Body> {
        self.client.get(format!("{}{path}", self.url)).call().unwrap()
    }

    fn get(&self, path: &str) -> String {
        describe(self.open(path))
    }

    fn post(&self, path: &str, json: &str) -> String {
        let request = self.client.post(format!("{}{path}", self.url));
        describe(request.content_type("application/json").send(json).unwrap())
    }

    fn divert_mail(&self, outgoing: Sender<String>) {
        self.app.replace_handler_sync(move |crate::mail::Post { to, text }, _| {
            outgoing.send(format!("{to} {text}")).map_err(std::io::Error::other)
        });
    }

    /// The log is one listener; each open stream is another.
    fn wait_for_streams(&self, count: usize) {
        let deadline = Instant::now() + PATIENCE;
        while self.app.listener_count(All) != 1 + count {
            assert!(Instant::now() < deadline, "expected {count} streams");
            std::thread::sleep(Duration::from_millis(5));
        }
    }
}

fn describe(response: Response<Body>) -> String {
    format!("{} {}", response.status().as_u16(), response.into_body().read_to_string().unwrap())
}

const OPEN: &str = r#"{"id":1,"summary":"sweep","done":false}"#;
const DONE: &str = r#"{"id":1,"summary":"sweep","done":true}"#;

#[test]
fn commands_change_what_queries_see() {
    let service = Service::start(PATIENCE);
    assert_eq!(service.post("/tasks", r#"{"summary": " sweep "}"#), format!("200 {OPEN}"));
    assert_eq!(service.get("/tasks"), format!("200 [{OPEN}]"));
    for _ in 0..2 {
        assert_eq!(service.post("/tasks/1/done", ""), format!("200 {DONE}"));
    }
    assert_eq!(service.get("/stats"), r#"200 {"created":1,"completed":1}"#);
}

#[test]
fn bad_commands_are_explained_and_change_nothing() {
    let service = Service::start(PATIENCE);
    assert_eq!(service.post("/tasks", r#"{"summary": " "}"#), "422 the summary is empty");
    assert_eq!(service.post("/tasks/0/done", ""), "404 there is no task 0");
    assert_eq!(service.get("/tasks/7/done"), "404 there is no task 7");
    assert_eq!(service.get("/stats"), r#"200 {"created":0,"completed":0}"#);
}

#[test]
fn a_waiting_query_is_answered_by_a_later_command() {
    let service = Service::start(PATIENCE);
    service.post("/tasks", r#"{"summary": "sweep"}"#);
    std::thread::scope(|threads| {
        let waiting = threads.spawn(|| service.get("/tasks/1/done"));
        service.wait_for_streams(1);
        service.post("/tasks/1/done", "");
        assert_eq!(waiting.join().unwrap(), format!("200 {DONE}"));
    });
}

#[test]
fn a_query_that_times_out_leaves_nothing_behind() {
    let service = Service::start(Duration::from_millis(100));
    service.post("/tasks", r#"{"summary": "sweep"}"#);
    assert_eq!(service.get("/tasks/1/done"), "504 the request timed out");
    service.wait_for_streams(0);
}

#[test]
fn the_feed_streams_events_until_the_client_hangs_up() {
    let service = Service::start(PATIENCE);
    let feed = BufReader::new(service.open("/events").into_body().into_reader());
    service.post("/tasks", r#"{"summary": "sweep"}"#);
    service.post("/tasks/1/done", "");
    let lines: Vec<String> = feed.lines().take(5).map(Result::unwrap).collect();
    assert_eq!(
        lines.join("\n"),
        format!("event: task:created\ndata: {OPEN}\n\nevent: task:completed\ndata: {DONE}")
    );
    service.wait_for_streams(0);
}

#[test]
fn a_completed_task_is_mailed_to_the_subscribers() {
    let service = Service::start(PATIENCE);
    app::mail_completions(&service.app).unwrap();
    let (outgoing, posted) = std::sync::mpsc::channel();
    service.divert_mail(outgoing);

    assert_eq!(
        service.post("/subscribers", r#"["a@x.test", "b"]"#),
        r#"422 event "mail:subscribed": cancelled: "b" is not a mail address"#
    );
    assert_eq!(service.post("/subscribers", r#"["c@x.test"]"#), "200 1");
    service.post("/tasks", r#"{"summary": "sweep"}"#);
    service.post("/tasks/1/done", "");
    assert_eq!(posted.recv_timeout(PATIENCE).unwrap(), "c@x.test Done: sweep");
}

#[test]
fn a_file_keeps_the_tasks_across_runs_and_its_outbox_mails() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("tasks.db").display().to_string();
    let service = Service::on(&file);
    service.post("/subscribers", r#"["c@x.test"]"#);
    service.post("/tasks", r#"{"summary": "sweep"}"#);
    drop(service);

    let (service, (outgoing, posted)) = (Service::on(&file), std::sync::mpsc::channel());
    service.divert_mail(outgoing);
    assert_eq!(service.post("/tasks/1/done", ""), format!("200 {DONE}"));
    assert_eq!(posted.recv_timeout(PATIENCE).unwrap(), "c@x.test Done: sweep");
}

#[cfg(feature = "postgres")]
#[test]
#[ignore = "needs DATABASE_URL, which integrations/store/scripts/check-postgres sets"]
fn instances_share_the_tasks_and_the_live_feed() {
    let url = std::env::var("DATABASE_URL").unwrap();
    let (services, (outgoing, posted)) =
        ([&url; 2].map(|url| Service::on(url)), std::sync::mpsc::channel());
    services.iter().for_each(|service| service.divert_mail(outgoing.clone()));
    let [one, other] = &services;
    let feed = BufReader::new(other.open("/events").into_body().into_reader());
    one.post("/subscribers", r#"["c@x.test"]"#);
    one.post("/tasks", r#"{"summary": "sweep"}"#);
    let lines: Vec<String> = feed.lines().take(2).map(Result::unwrap).collect();
    assert_eq!(lines.join("\n"), format!("event: task:created\ndata: {OPEN}"));
    assert_eq!(other.post("/tasks/1/done", ""), format!("200 {DONE}"));
    assert_eq!(posted.recv_timeout(PATIENCE).unwrap(), "c@x.test Done: sweep");

    std::thread::scope(|threads| {
        for service in services.iter().cycle().take(20) {
            threads.spawn(|| {
                assert!(service.post("/tasks", r#"{"summary": "dust"}"#).starts_with("200"))
            });
        }
    });
    assert_eq!(Service::on(&url).get("/stats"), r#"200 {"created":21,"completed":1}"#);
    assert!(posted.try_recv().is_err(), "both instances mailed");
}
