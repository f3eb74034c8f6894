//! A throwaway server. It ends with this process, as its input is closed then.

use std::io::{BufRead, BufReader, Lines, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::LazyLock;

use tokio_postgres::{NoTls, SimpleQueryMessage};

pub struct Server {
    pub url: String,
    script: Child,
    output: Lines<BufReader<ChildStdout>>,
}

impl Server {
    pub fn start() -> Self {
        let mut command = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/postgres"));
        let mut script = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut output = BufReader::new(script.stdout.take().unwrap()).lines();
        Self { url: output.next().expect("the server starts").unwrap(), script, output }
    }

    pub fn crash(&mut self) {
        writeln!(self.script.stdin.as_ref().unwrap(), "crash").unwrap();
        assert_eq!(self.output.next().unwrap().unwrap(), "restarted");
    }

    /// The URL of a PgBouncer in transaction mode, which the first call starts.
    pub fn pooler(&mut self) -> String {
        writeln!(self.script.stdin.as_ref().unwrap(), "pooler").unwrap();
        self.output.next().expect("the pooler starts").unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.script.wait();
    }
}

/// The server that most tests share.
pub fn url() -> &'static str {
    static SHARED: LazyLock<Server> = LazyLock::new(Server::start);
    &SHARED.url
}

/// Runs SQL in which `$name` is this test's context, and returns the first value, if there is any.
pub async fn sql(script: &str) -> String {
    let (client, connection) = tokio_postgres::connect(url(), NoTls).await.unwrap();
    tokio::spawn(connection);
    let script = script.replace("$name", &format!("'{}'", crate::name()));
    let value = |message: &_| match message {
        SimpleQueryMessage::Row(row) => row.get(0).map(str::to_owned),
        _ => None,
    };
    client.simple_query(&script).await.unwrap().iter().find_map(value).unwrap_or_default()
}
