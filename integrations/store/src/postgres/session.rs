//! Finding the server that takes writes, and logging in to it.

use std::future::poll_fn;
use std::net::IpAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::lookup_host;
use tokio::task::{JoinHandle, spawn_blocking};
use tokio::time::timeout;
use tokio_postgres::config::SslMode;
use tokio_postgres::error::SqlState;
use tokio_postgres::{AsyncMessage, Client, Config, NoTls, Notification, Socket};

use super::address::{Address, Server};
use super::failure::{code_of, explain, explain_login, is_lasting, lasting, no_answer};
use crate::error::{Result, StoreError, StoreErrorKind};

/// Is given each notification, and `None` when the session has ended.
pub(super) type Hear = Arc<dyn Fn(Option<Notification>) + Send + Sync>;

/// One connection to the server. Dropping it hangs up.
pub(super) struct Session {
    pub(super) client: Client,
    task: JoinHandle<()>,
}

pub(super) struct Dialer {
    address: Arc<Address>,
    /// For each IP address of each server, from the first packet to the first answer.
    limit: Duration,
    /// The server to begin with. It moves past one that fails, which then delays no later session.
    first: AtomicUsize,
}

impl Dialer {
    pub(super) fn new(address: Address, limit: Duration) -> Self {
        let limit = address.connect_timeout.unwrap_or(limit);
        Self { address: Arc::new(address), limit, first: AtomicUsize::new(0) }
    }

    pub(super) async fn dial(&self, hear: &Hear) -> Result<Session> {
        let servers = &self.address.servers;
        let mut order: Vec<usize> = (0..servers.len()).collect();
        match self.address.is_shuffled {
            true => fastrand::shuffle(&mut order),
            false => order.rotate_left(self.first.load(Ordering::Relaxed)),
        }
        let mut failures = Failures::default();
        for index in order {
            let server = &servers[index];
            let ips = self.look_up(server).await.unwrap_or_else(|error| {
                failures.add(server, error);
                Vec::new()
            });
            for ip in ips {
                let outcome = timeout(self.limit, self.try_server(index, ip, hear)).await;
                match outcome.unwrap_or_else(|_| Err(no_answer(self.limit))) {
                    Ok(Some(session)) => return Ok(session),
                    Ok(None) => failures.add_read_only(server),
                    Err(error) => failures.add(server, error),
                }
            }
            self.first.store((index + 1) % servers.len(), Ordering::Relaxed);
        }
        Err(failures.into_error())
    }

    /// A socket has one entry, with no IP address.
    async fn look_up(&self, server: &Server) -> Result<Vec<Option<IpAddr>>> {
        if server.is_socket() || server.ip.is_some() {
            return Ok(vec![server.ip]);
        }
        let found = timeout(self.limit, lookup_host((&*server.host, server.port))).await;
        let found = (found.unwrap_or_else(|elapsed| Err(elapsed.into()))).map_err(|error| {
            StoreErrorKind::Unavailable.caused_by("cannot look up the name", error)
        })?;
        let mut ips: Vec<_> = found.map(|found| Some(found.ip())).collect();
        if self.address.is_shuffled {
            fastrand::shuffle(&mut ips);
        }
        Ok(ips)
    }

    /// Gives `None` for a server that takes no writes.
    async fn try_server(
        &self,
        index: usize,
        ip: Option<IpAddr>,
        hear: &Hear,
    ) -> Result<Option<Session>> {
        let mut config =
            self.blocking(move |address| Ok(address.config_for(&address.servers[index]))).await?;
        let (first, second) = match ip {
            Some(ip) => {
                config.hostaddr(ip);
                self.address.tls.attempts()
            }
            None => (SslMode::Disable, None),
        };
        let outcome = self.log_in(config.ssl_mode(first), hear).await;
        let session = match (outcome, second) {
            (Err(error), Some(second))
                if code_of(&error) == Some(&SqlState::INVALID_AUTHORIZATION_SPECIFICATION) =>
            {
                let outcome = self.log_in(config.ssl_mode(second), hear).await;
                outcome.map_err(|again| again.about(format_args!("{error}; on a second try")))?
            }
            (outcome, _) => outcome?,
        };
        Ok(session.takes_writes().await?.then_some(session))
    }

    async fn log_in(&self, config: &Config, hear: &Hear) -> Result<Session> {
        let session = if config.get_ssl_mode() == SslMode::Disable {
            config.connect(NoTls).await.map(|parts| Session::new(parts, hear))
        } else {
            let tls = self.blocking(|address| address.tls.connector().map_err(lasting)).await?;
            config.connect(tls).await.map(|parts| Session::new(parts, hear))
        };
        session.map_err(explain_login)
    }

    async fn blocking<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Address) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let address = Arc::clone(&self.address);
        (spawn_blocking(move || work(&address)).await)
            .map_err(|error| StoreErrorKind::Unavailable.caused_by("cannot connect", error))?
    }
}

impl Session {
    fn new<S: AsyncRead + AsyncWrite + Unpin + Send + 'static>(
        (client, mut messages): (Client, tokio_postgres::Connection<Socket, S>),
        hear: &Hear,
    ) -> Self {
        let hear = Arc::clone(hear);
        let task = tokio::spawn(async move {
            while let Some(Ok(message)) = poll_fn(|cx| messages.poll_message(cx)).await {
                if let AsyncMessage::Notification(notification) = message {
                    hear(Some(notification));
                }
            }
            drop(messages);
            hear(None);
        });
        Self { client, task }
    }

    /// Fails for a database that could not take every text.
    async fn takes_writes(&self) -> Result<bool> {
        let query =
            "SELECT current_setting('transaction_read_only'), current_setting('server_encoding')";
        let rows = self.client.query_typed(query, &[]).await.map_err(explain_login)?;
        let [read_only, encoding]: [Result<&str>; 2] = [0, 1]
            .map(|index| rows.first().map_or(Ok(""), |row| row.try_get(index).map_err(explain)));
        match encoding? {
            // `SQL_ASCII` stores the bytes that it is given.
            "UTF8" | "SQL_ASCII" => Ok(read_only? == "off"),
            other => Err(lasting(StoreErrorKind::Setup.saying(format!(
                "the database's encoding is {other}, which cannot hold every text; use one that was created with ENCODING 'UTF8'"
            )))),
        }
    }
}

impl Drop for Session {
    /// Left alone, the task would wait for answers that may never come.
    fn drop(&mut self) {
        self.task.abort();
    }
}

/// Why each server was of no use.
#[derive(Default)]
struct Failures {
    errors: Vec<StoreError>,
    read_only: usize,
}

impl Failures {
    fn add(&mut self, server: &Server, error: StoreError) {
        self.errors.push(error.about(server));
    }

    fn add_read_only(&mut self, server: &Server) {
        self.read_only += 1;
        self.add(server, StoreErrorKind::Unavailable.saying("the database takes no writes"));
    }

    /// Standbys beside a server that is down are a failover. Standbys alone are a wrong address.
    fn into_error(mut self) -> StoreError {
        let has_only_standbys = self.read_only == self.errors.len();
        self.errors.sort_by_key(is_lasting);
        let last = self.errors.pop();
        let last = last.unwrap_or_else(|| StoreErrorKind::Unavailable.saying("no host was found"));
        let all: Vec<String> = self.errors.iter().chain([&last]).map(ToString::to_string).collect();
        let error = last.with_message(all.join("; "));
        if has_only_standbys { lasting(error) } else { error }
    }
}
