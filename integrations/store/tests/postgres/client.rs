//! Gives one address and one environment to `psql` and to a replica, and compares what they reach.

use std::fs::{self, Permissions};
use std::io::{BufRead, BufReader};
use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Stdio};

use tempfile::TempDir;

use crate::server::Server;
use crate::*;

/// The user, the database, TCP or socket, the TLS version and the client's certificate.
const SESSION: &str = "
    SELECT concat_ws(' ', usename, datname, CASE client_port WHEN -1 THEN 'socket' ELSE 'tcp' END, version, client_dn)
    FROM pg_stat_activity JOIN pg_stat_ssl USING (pid) WHERE backend_type = 'client backend'";

type Env<'a> = &'a [(&'a str, &'a str)];

/// A server and a home folder. In addresses, `$port`, `$password`, `$home` and `$sockets` are theirs.
pub struct Bench {
    pub server: Server,
    pub home: TempDir,
    pub sockets: String,
}

#[test]
#[ignore = "a child process"]
fn joiner() {
    let Ok(address) = std::env::var("ADDRESS") else { return };
    run(async {
        match Replica::join(&address, "shop", builder()).await {
            Ok(shop) => {
                sell(&shop, 1).await;
                println!("outcome: joined {shop:?} {:?}", shop.health());
                _ = std::io::stdin().read_line(&mut String::new());
            }
            Err(error) => println!("outcome: {:?}: {error} {error:?}", error.kind()),
        }
    });
}

impl Bench {
    pub fn new() -> Self {
        let home = TempDir::new().unwrap();
        let mut bench = Self { server: Server::start(), home, sockets: String::new() };
        bench.sockets = bench.admin("SHOW unix_socket_directories");
        bench
    }

    pub fn fill(&self, text: &str) -> String {
        let parts: Vec<_> = self.server.url.split([':', '@', '/']).collect();
        (text.replace("$password", parts[4]).replace("$port", parts[6]))
            .replace("$home", self.home.path().to_str().unwrap())
            .replace("$sockets", &self.sockets)
    }

    #[track_caller]
    pub fn admin(&self, sql: &str) -> String {
        self.psql(&format!("{}?sslmode=disable", self.server.url), &[], sql).unwrap()
    }

    pub fn write(&self, name: &str, mode: u32, text: &str) {
        let path = self.home.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, self.fill(text)).unwrap();
        fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
    }

    #[track_caller]
    pub fn both_reach(&self, address: &str, env: Env, session: &str) {
        let own = format!("{SESSION} AND pid = pg_backend_pid()");
        assert_eq!(self.psql(address, env, &own).as_deref(), Ok(session), "psql: {address}");
        assert_eq!(self.join(address, env).as_deref(), Ok(session), "{address} {env:?}");
    }

    #[track_caller]
    pub fn both_refuse(&self, address: &str, env: Env, part: &str) {
        assert!(self.psql(address, env, "SELECT").is_err(), "psql takes {address} {env:?}");
        self.refuses(address, env, part);
    }

    #[track_caller]
    pub fn refuses(&self, address: &str, env: Env, part: &str) {
        let error = self.join(address, env).expect_err(address);
        assert!(error.starts_with("Setup") && error.contains(part), "{address}: {error}");
    }

    #[track_caller]
    pub fn join(&self, address: &str, env: Env) -> Result<String, String> {
        let mut child = (self.command(std::env::current_exe().unwrap().to_str().unwrap(), env))
            .args(["client::joiner", "--exact", "--ignored", "--nocapture"])
            .env("ADDRESS", self.fill(address))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
        let said = lines.find_map(|line| Some(line.split_once("outcome: ")?.1.to_owned())).unwrap();
        let newest = format!("{SESSION} AND state = 'idle' ORDER BY backend_start DESC LIMIT 1");
        let session = said.starts_with("joined").then(|| self.admin(&newest));
        child.kill().and_then(|()| child.wait()).unwrap();
        assert!(!said.contains("s3cret") && !said.contains(&self.fill("$password")), "{said}");
        session.ok_or(said)
    }

    fn psql(&self, address: &str, env: Env, sql: &str) -> Result<String, String> {
        let arguments = ["-XAtw", "--dbname", &self.fill(address), "--command", sql];
        let output = self.command("psql", env).args(arguments).output().unwrap();
        let text = |bytes| String::from_utf8_lossy(bytes).trim().to_owned();
        if output.status.success() { Ok(text(&output.stdout)) } else { Err(text(&output.stderr)) }
    }

    fn command(&self, program: &str, env: Env) -> Command {
        let mut command = Command::new(program);
        for (name, _) in std::env::vars_os() {
            if name.to_string_lossy().starts_with("PG") {
                command.env_remove(name);
            }
        }
        command.env("HOME", self.home.path());
        command.envs(env.iter().map(|(name, value)| (name, self.fill(value))));
        command
    }
}
