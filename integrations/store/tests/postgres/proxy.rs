//! A network between a replica and the server, which fails on demand.

use std::future::pending;
use std::io;
use std::sync::{Arc, Mutex};

use futures::future::select;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::tcp::{ReadHalf, WriteHalf};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;

#[derive(Clone, Copy)]
pub enum AtCommit {
    /// The server never gets it.
    Lose,
    /// The server gets it, and the replica no answer.
    LoseAnswer,
    /// The same, and the network stays down.
    GoDown,
    /// The server gets half of a message, and the connection stays open.
    Stall,
}

#[derive(Default)]
pub struct Faults {
    pub is_down: bool,
    pub refuses_listen: bool,
    /// A connection breaks once it has carried this much in one direction.
    pub max_bytes: Option<usize>,
    /// Happens once.
    pub at_commit: Option<AtCommit>,
    /// Connections from before this one pass nothing, and stay open.
    silent_before: usize,
    accepted: usize,
    connections: JoinSet<io::Result<()>>,
}

pub struct Proxy {
    pub url: String,
    faults: Arc<Mutex<Faults>>,
}

impl Proxy {
    pub async fn to(url: &str) -> Self {
        let server = url.split(['@', '/']).nth(3).unwrap().to_owned();
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = url.replace(&server, &listener.local_addr().unwrap().to_string());
        let faults = Arc::new(Mutex::new(Faults::default()));
        let shared = Arc::clone(&faults);
        tokio::spawn(async move {
            while let Ok((client, _)) = listener.accept().await {
                let mut faults = shared.lock().unwrap();
                if !faults.is_down {
                    let link = Link { faults: Arc::clone(&shared), number: faults.accepted };
                    faults.accepted += 1;
                    faults.connections.spawn(link.carry(client, server.clone()));
                }
            }
        });
        Self { url: format!("{url}?sslmode=disable"), faults }
    }

    pub fn set(&self, change: impl FnOnce(&mut Faults)) {
        change(&mut self.faults.lock().unwrap());
    }

    pub fn cut(&self) {
        self.set(|faults| faults.connections = JoinSet::new());
    }

    pub fn silence(&self) {
        self.set(|faults| faults.silent_before = faults.accepted);
    }

    pub fn set_down(&self, is_down: bool) {
        self.set(|faults| faults.is_down = is_down);
        if is_down {
            self.cut();
        }
    }
}

struct Link {
    faults: Arc<Mutex<Faults>>,
    number: usize,
}

impl Link {
    async fn carry(self, mut client: TcpStream, server: String) -> io::Result<()> {
        let mut server = TcpStream::connect(server).await?;
        client.set_nodelay(true).and(server.set_nodelay(true))?;
        let ((from_client, to_client), (from_server, to_server)) = (client.split(), server.split());
        let up = Box::pin(self.pass(from_client, to_server));
        select(up, Box::pin(self.pass(from_server, to_client))).await.factor_first().0
    }

    async fn pass(&self, mut from: ReadHalf<'_>, mut to: WriteHalf<'_>) -> io::Result<()> {
        let (mut buffer, mut carried) = (vec![0; 64 * 1024], 0);
        loop {
            let length = from.read(&mut buffer).await?;
            let bytes = &mut buffer[..length];
            let (is_silent, at_commit) = self.tamper(bytes);
            if is_silent {
                return pending().await;
            }
            carried += length;
            let is_spent = self.faults.lock().unwrap().max_bytes.is_some_and(|most| carried > most);
            if length == 0 || is_spent || matches!(at_commit, Some(AtCommit::Lose)) {
                return Ok(());
            }
            if let Some(AtCommit::Stall) = at_commit {
                let middle = find(bytes, b"COMMIT; NOTIFY").unwrap().saturating_sub(13);
                to.write_all(&bytes[..middle]).await?;
                return pending().await;
            }
            to.write_all(bytes).await?;
            if at_commit.is_some() {
                // Blocking keeps the other direction from passing the answer on.
                tokio::task::block_in_place(|| {
                    std::thread::sleep(std::time::Duration::from_millis(300))
                });
                return Ok(());
            }
        }
    }

    fn tamper(&self, bytes: &mut [u8]) -> (bool, Option<AtCommit>) {
        let mut faults = self.faults.lock().unwrap();
        if let Some(at) = faults.refuses_listen.then(|| find(bytes, b"LISTEN")).flatten() {
            bytes[at] = b'X';
        }
        let at_commit = faults.at_commit.take_if(|_| find(bytes, b"COMMIT; NOTIFY").is_some());
        faults.is_down |= matches!(at_commit, Some(AtCommit::GoDown));
        (self.number < faults.silent_before, at_commit)
    }
}

fn find(bytes: &[u8], text: &[u8]) -> Option<usize> {
    bytes.windows(text.len()).position(|at| at == text)
}
