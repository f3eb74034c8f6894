//! The service as a client sees it, over loopback.

use std::io::{BufRead, BufReader};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use futures::FutureExt;
use mediator::{All, BoxError};
use tempfile::TempDir;
use tokio::net::TcpListener;
use tokio::runtime::Runtime;
use tokio::sync::oneshot;
use tokio::task::JoinHandle;
use ureq::http::Response;
use ureq::{Agent, Body};

use crate::app::{self, Tasks};

const PATIENCE: Duration = Duration::from_secs(30);

type Headers<'a> = &'a [(&'a str, &'a str)];

struct Service {
    tasks: Tasks,
    url: String,
    client: Agent,
    signal: oneshot::Sender<()>,
    server: JoinHandle<Result<(), BoxError>>,
    runtime: Runtime,
}

fn address(folder: &TempDir) -> String {
    format!("sqlite:{}", folder.path().display())
}

fn start() -> (TempDir, Service) {
    let folder = TempDir::new().unwrap();
    let service = Service::on(&address(&folder), PATIENCE);
    (folder, service)
}

impl Service {
    fn on(database: &str, timeout: Duration) -> Self {
        let (runtime, (signal, stop)) = (Runtime::new().unwrap(), oneshot::channel());
        let tasks = runtime.block_on(app::open(database, timeout)).unwrap();
        let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let server =
            runtime.spawn(crate::serve(listener, tasks.clone(), stop.map(drop).boxed().shared()));
        let config = Agent::config_builder().proxy(None).http_status_as_error(false);
        let client = config.timeout_global(Some(PATIENCE)).build().into();
        Self { tasks, url, client, signal, server, runtime }
    }

    fn stop(self) {
        self.signal.send(()).unwrap();
        self.runtime.block_on(self.server).unwrap().unwrap();
    }

    fn open(&self, path: &str, headers: Headers<'_>) -> Response<Body> {
        let request = self.client.get(format!("{}{path}", self.url));
        headers
            .iter()
            .fold(request, |request, &(name, value)| request.header(name, value))
            .call()
            .unwrap()
    }

    fn get(&self, path: &str) -> String {
        describe(self.open(path, &[]))
    }

    fn post(&self, path: &str, json: &str) -> String {
        self.post_with(path, &[], json)
    }

    fn post_with(&self, path: &str, headers: Headers<'_>, json: &str) -> String {
        let request =
            self.client.post(format!("{}{path}", self.url)).content_type("application/json");
        let request =
            headers.iter().fold(request, |request, &(name, value)| request.header(name, value));
        describe(request.send(json).unwrap())
    }

    /// The lines of the feed that are not empty.
    fn feed(&self, headers: Headers<'_>) -> impl Iterator<Item = String> + use<> {
        let lines = BufReader::new(self.open("/events", headers).into_body().into_reader()).lines();
        lines.map(Result::unwrap).filter(|line| !line.is_empty() && !line.starts_with(':'))
    }

    fn divert_mail(&self, outgoing: Sender<String>) {
        self.tasks.mediator().replace_handler_sync(move |crate::mail::Post { to, text }, _| {
            outgoing.send(format!("{to} {text}")).map_err(std::io::Error::other)
        });
    }

    fn mail(&self) -> Receiver<String> {
        let (outgoing, posted) = channel();
        self.divert_mail(outgoing);
        self.post("/subscribers", r#"["c@x.test"]"#);
        posted
    }

    fn wait_for_streams(&self, count: usize) {
        let deadline = Instant::now() + PATIENCE;
        while self.tasks.mediator().listener_count(All) != count {
            assert!(Instant::now() < deadline, "expected {count} streams");
            std::thread::sleep(Duration::from_millis(5));
        }
    }
}

fn describe(response: Response<Body>) -> String {
    format!("{} {}", response.status().as_u16(), response.into_body().read_to_string().unwrap())
}

const SWEEP: &str = r#"{"summary": " sweep "}"#;
const OPEN: &str = r#"{"id":1,"summary":"sweep","done":false,"minutes":0}"#;
const DONE: &str = r#"{"id":1,"summary":"sweep","done":true,"minutes":0}"#;

#[test]
fn commands_change_what_queries_see() {
    let (_folder, service) = start();
    assert_eq!(service.post("/tasks", SWEEP), format!("200 {OPEN}"));
    assert_eq!(service.get("/tasks"), format!("200 [{OPEN}]"));
    for _ in 0..2 {
        assert_eq!(service.post("/tasks/1/done", ""), format!("200 {DONE}"));
    }
    assert_eq!(service.get("/stats"), r#"200 {"created":1,"completed":1}"#);
}

#[test]
fn bad_commands_are_explained_and_change_nothing() {
    let (_folder, service) = start();
    assert_eq!(service.post("/tasks", r#"{"summary": " "}"#), "422 the summary is empty");
    assert_eq!(service.post("/tasks/0/done", ""), "404 there is no task 0");
    assert_eq!(service.get("/tasks/7/done"), "404 there is no task 7");
    assert_eq!(
        service.post("/tasks/1/work", r#"{"minutes": 1}"#),
        "400 idempotency-key is missing"
    );
    assert!(
        service
            .post_with("/tasks", &[("x-user", &"a".repeat(65))], SWEEP)
            .starts_with("400 x-user")
    );
    assert!(describe(service.open("/events", &[("last-event-id", "7")])).starts_with("400"));
    assert!(service.post("/subscribers", r#"["a@x.test", "b"]"#).starts_with("422"));
    assert_eq!(service.get("/stats"), r#"200 {"created":0,"completed":0}"#);
}

#[test]
fn a_waiting_query_is_answered_by_a_later_command() {
    let (_folder, service) = start();
    service.post("/tasks", SWEEP);
    std::thread::scope(|threads| {
        let waiting = threads.spawn(|| service.get("/tasks/1/done"));
        service.wait_for_streams(1);
        service.post("/tasks/1/done", "");
        assert_eq!(waiting.join().unwrap(), format!("200 {DONE}"));
    });
}

#[test]
fn a_query_that_times_out_leaves_nothing_behind() {
    let folder = TempDir::new().unwrap();
    let service = Service::on(&address(&folder), Duration::from_millis(100));
    service.post("/tasks", SWEEP);
    assert_eq!(service.get("/tasks/1/done"), "504 the request timed out");
    service.wait_for_streams(0);
}

#[test]
fn work_counts_once_for_each_users_key_across_restarts() {
    let (folder, service) = start();
    let work = |service: &Service, user| {
        let headers = [("idempotency-key", "a1"), ("x-user", user)];
        service.post_with("/tasks/1/work", &headers, r#"{"minutes": 10}"#)
    };
    assert_eq!(work(&service, "ada"), "404 there is no task 1");
    service.post("/tasks", SWEEP);
    assert!(work(&service, "ada").ends_with(r#""minutes":10}"#));
    service.stop();
    let service = Service::on(&address(&folder), PATIENCE);
    assert!(work(&service, "ada").ends_with(r#""minutes":10}"#));
    assert!(work(&service, "bob").ends_with(r#""minutes":20}"#));
}

#[test]
fn the_feed_resumes_after_a_stop_and_leaves_out_internal_events() {
    let (folder, service) = start();
    let (posted, feed) = (service.mail(), service.feed(&[]));
    service.post("/tasks", r#"{"summary": "sweep", "remind_in": 0}"#);
    assert_eq!(posted.recv_timeout(PATIENCE).unwrap(), "c@x.test Overdue: sweep");
    let mut feed = feed.skip_while(|line| !line.starts_with("id: "));
    let id = feed.next().unwrap();
    assert_eq!(feed.next().unwrap(), "event: task:created");
    service.stop();
    assert!(feed.count() <= 4);

    let service = Service::on(&address(&folder), PATIENCE);
    service.post_with("/tasks/1/done", &[("x-user", "ada")], "");
    let feed =
        service.feed(&[("last-event-id", &id[4..])]).filter(|line| !line.starts_with("id: "));
    let expected = [
        "event: task:reminder_set",
        r#"data: {"payload":{"id":1,"seconds":0},"user":null}"#,
        "event: task:completed",
        r#"data: {"payload":1,"user":"ada"}"#,
    ];
    assert_eq!(feed.take(4).collect::<Vec<_>>(), expected);
    assert_eq!(service.feed(&[("last-event-id", "9-0-1")]).next().unwrap(), "event: missed");
}

#[test]
fn a_completed_task_is_mailed_with_its_user() {
    let (_folder, service) = start();
    let posted = service.mail();
    service.post("/tasks", SWEEP);
    service.post_with("/tasks/1/done", &[("x-user", "ada")], "");
    assert_eq!(posted.recv_timeout(PATIENCE).unwrap(), "c@x.test Done by ada: sweep");
}

#[cfg(feature = "postgres")]
#[test]
#[ignore = "needs DATABASE_URL, which integrations/store/scripts/check-postgres sets"]
fn instances_share_the_tasks_and_the_live_feed() {
    let url = std::env::var("DATABASE_URL").unwrap();
    let (services, (outgoing, posted)) =
        ([&url; 2].map(|url| Service::on(url, PATIENCE)), channel());
    services.iter().for_each(|service| service.divert_mail(outgoing.clone()));
    let [one, other] = &services;
    let mut feed = other.feed(&[]);
    one.post("/subscribers", r#"["c@x.test"]"#);
    one.post("/tasks", SWEEP);
    assert_eq!(feed.nth(1).unwrap(), "event: task:created");
    assert_eq!(other.post("/tasks/1/done", ""), format!("200 {DONE}"));
    assert_eq!(posted.recv_timeout(PATIENCE).unwrap(), "c@x.test Done: sweep");

    std::thread::scope(|threads| {
        for service in services.iter().cycle().take(20) {
            threads.spawn(|| assert!(service.post("/tasks", SWEEP).starts_with("200")));
        }
    });
    assert_eq!(Service::on(&url, PATIENCE).get("/stats"), r#"200 {"created":21,"completed":1}"#);
    assert!(posted.try_recv().is_err(), "both instances mailed");
}
