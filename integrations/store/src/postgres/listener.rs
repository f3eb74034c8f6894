//! The one connection that listens for all the names of a database.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use tokio::sync::Notify;
use tokio::time::{sleep, timeout};

use super::failure::{code_of, within};
use super::pool::{Sessions, close_idle};
use super::session::{Hear, Session};
use crate::error::Result;

const FIRST_RETRY: Duration = Duration::from_millis(10);

type Hearer = Arc<dyn Fn(Option<&str>) + Send + Sync>;

#[derive(Default)]
pub(super) struct Listener {
    /// No list is empty.
    channels: Mutex<HashMap<String, Vec<Hearer>>>,
    /// Rings when the channels change, and when the connection ends.
    bell: Notify,
}

/// Dropping it ends the calls.
pub(crate) struct Listening {
    listener: Arc<Listener>,
    channel: String,
    hearer: Hearer,
}

impl Listener {
    pub(super) fn add(self: &Arc<Self>, channel: &str, hearer: Hearer) -> Listening {
        self.channels.lock().entry(channel.to_owned()).or_default().push(Arc::clone(&hearer));
        self.bell.notify_one();
        Listening { listener: Arc::clone(self), channel: channel.to_owned(), hearer }
    }

    /// Keeps a connection for as long as there is a channel. Its failures are not reported, as
    /// they cost only delay, and the names meet the same ones.
    pub(super) async fn run(self: Arc<Self>, sessions: Sessions, timeout: Duration) {
        let listener = Arc::clone(&self);
        let hear: Hear = Arc::new(move |notification| match notification {
            Some(heard) => listener.tell(heard.channel(), Some(heard.payload())),
            None => listener.bell.notify_one(),
        });
        let (longest, mut pause) = ((timeout / 10).max(FIRST_RETRY), FIRST_RETRY);
        loop {
            while self.channels.lock().is_empty() {
                self.bell.notified().await;
            }
            if let Ok(session) = sessions.manager().dialer.dial(&hear).await {
                let started = Instant::now();
                if self.serve(&session, timeout / 2).await.is_err() {
                    close_idle(&sessions);
                    self.wanted().iter().for_each(|channel| self.tell(channel, None));
                }
                if started.elapsed() > pause {
                    pause = FIRST_RETRY;
                }
            }
            // Processes that lost the database together should not all come back at once.
            sleep(pause.mul_f64(0.5 + fastrand::f64() / 2.0)).await;
            pause = (pause * 2).min(longest);
        }
    }

    /// Returns when no channel is left.
    async fn serve(&self, session: &Session, limit: Duration) -> Result<()> {
        let mut listened = HashSet::new();
        loop {
            let wanted = self.wanted();
            if wanted.is_empty() {
                return Ok(());
            }
            let starts = wanted.difference(&listened).map(|channel| format!("LISTEN {channel};"));
            let ends = listened.difference(&wanted).map(|channel| format!("UNLISTEN {channel};"));
            // With nothing to change, the question still shows whether the connection is alive.
            let script: String = starts.chain(ends).chain(["SELECT".to_owned()]).collect();
            match within(limit, session.client.batch_execute(&script)).await {
                Ok(()) => {
                    wanted.difference(&listened).for_each(|channel| self.tell(channel, None));
                    listened = wanted;
                }
                // A pooler may refuse.
                Err(error) if code_of(&error).is_some() => {}
                Err(error) => return Err(error),
            }
            _ = timeout(limit, self.bell.notified()).await;
        }
    }

    fn wanted(&self) -> HashSet<String> {
        self.channels.lock().keys().cloned().collect()
    }

    fn tell(&self, channel: &str, payload: Option<&str>) {
        let hearers = self.channels.lock().get(channel).cloned();
        hearers.iter().flatten().for_each(|hear| hear(payload));
    }
}

impl Drop for Listening {
    fn drop(&mut self) {
        let mut channels = self.listener.channels.lock();
        let Some(hearers) = channels.get_mut(&self.channel) else { return };
        hearers.retain(|hearer| !Arc::ptr_eq(hearer, &self.hearer));
        if hearers.is_empty() {
            channels.remove(&self.channel);
            self.listener.bell.notify_one();
        }
    }
}
