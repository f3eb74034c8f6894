//! What a worker does while it holds its outbox.
//!
//! With keys or timers, events are copied from the log into the queue, and start from there. A plain
//! outbox starts them straight from the log, and copies only one that fails. Either way an event
//! starts only once the outcome of its key's last one is saved, so a crash repeats no earlier one.

use std::mem;
use std::panic::{self, AssertUnwindSafe};
use std::pin::pin;
use std::time::{Duration, Instant};

use futures_timer::Delay;
use futures_util::future::select;
use mediator::{BoxError, Event, Meta};

use super::handlers::{Attempt, Handlers, Outcome};
use super::intake::{Found, Intake};
use super::lease::Post;
use super::worker::Reports;
use super::{Delivery, Due, EventId};
use crate::error::{Result, StoreError, StoreErrorKind};
use crate::instance::{Progress, panic_text, within, yield_now};
use crate::log::PAGE;
use crate::storable::Storable;
use crate::tables::entries;
use crate::tables::holds::{Hold, Look, Step};
use crate::tables::outboxes::{Cursor, check_version};
use crate::tables::queue::{Job, Ready, Setback};
use crate::tables::sql::{damaged, millis};

/// Passing events that are not selected is saved after this much quiet, and not once for each.
const QUIET: Duration = Duration::from_millis(20);

/// A wake may be lost, and a machine's timers stand still while it sleeps.
const IDLE_LOOK: Duration = Duration::from_secs(5);

const MAX_ERROR_BYTES: usize = 4096;

#[derive(PartialEq)]
pub(super) enum ShiftEnd {
    Lost,
    Closed,
}

/// The difference between what the worker has done and what the database knows.
pub(super) struct Unsaved {
    saved: Cursor,
    reached: Cursor,
    step: Step,
    /// Whether it must be saved before another handler starts.
    is_urgent: bool,
}

impl Unsaved {
    /// What an earlier shift left still holds if no other worker has moved the cursor.
    pub(super) fn resume(left: &mut Option<Self>, saved: Cursor) -> &mut Self {
        left.take_if(|left| left.saved != saved);
        left.get_or_insert(Self { saved, reached: saved, step: Step::default(), is_urgent: false })
    }

    fn touch(&mut self, key: &str) -> &mut Step {
        self.is_urgent = true;
        self.step.keys.push(key.to_owned());
        &mut self.step
    }
}

pub(super) struct Shift<'a, M: Storable, R, S> {
    post: &'a Post,
    hold: &'a Hold,
    delivery: &'a Delivery<M::Event>,
    reports: &'a Reports<M>,
    unsaved: &'a mut Unsaved,
    handlers: Handlers<R>,
    start: S,
    intake: Intake,
    /// Whether a plain outbox must deal with its queue before it takes more from the log.
    is_held_up: bool,
    /// When the queue is next looked at.
    look_at: Instant,
    /// When a cursor that only passed events is saved.
    save_at: Instant,
    wakes: u64,
    /// They are told once they are saved, so that the hook finds them in `outboxes()`.
    failures: Vec<(&'static str, StoreError)>,
    /// What ends the worker once its handlers have finished.
    fatal: Option<StoreError>,
}

impl<'a, M, R, S> Shift<'a, M, R, S>
where
    M: Storable,
    R: Future<Output = Outcome>,
    S: FnMut(Due<M::Event>, Meta) -> R,
{
    pub(super) fn new(
        post: &'a Post,
        hold: &'a Hold,
        delivery: &'a Delivery<M::Event>,
        reports: &'a Reports<M>,
        unsaved: &'a mut Unsaved,
        handlers: Handlers<R>,
        start: S,
    ) -> Self {
        Self {
            post,
            hold,
            delivery,
            reports,
            intake: Intake::new(unsaved.reached),
            unsaved,
            handlers,
            start,
            is_held_up: true,
            look_at: Instant::now(),
            save_at: Instant::now(),
            wakes: 0,
            failures: Vec::new(),
            fatal: None,
        }
    }

    pub(super) async fn run(&mut self) -> Result<ShiftEnd> {
        loop {
            let progress = self.post.instance.progress.borrow().clone();
            let outcome = self.advance(&progress).await;
            self.failures.drain(..).for_each(|(event, error)| self.reports.tell(event, error));
            match outcome {
                Ok(Some(end)) => return Ok(end),
                Ok(None) => self.wait(&progress).await,
                Err(error) => {
                    self.reports.tell_if_passing(error)?;
                    self.look_at = Instant::now();
                    self.handlers.during(Delay::new(self.post.tick())).await;
                }
            }
        }
    }

    /// Notes what has finished, reads the log, saves, and starts what is ready.
    async fn advance(&mut self, progress: &Progress) -> Result<Option<ShiftEnd>> {
        for (attempt, outcome) in self.handlers.take_finished() {
            self.note(attempt, outcome);
        }
        if self.takes_work(progress) && self.can_read(progress) && !self.read(progress).await? {
            return Ok(Some(ShiftEnd::Lost));
        }
        if !self.delivery.is_plain() && self.takes_work(progress) {
            self.copy().await?;
        }
        let Some(jobs) = self.save(progress).await? else { return Ok(Some(ShiftEnd::Lost)) };
        // `close` may have been called meanwhile.
        if self.post.instance.phase().is_open() {
            for job in jobs {
                self.start(job, true).await?;
            }
            if let Some(Found { id, line, .. }) = self.next_from_log(progress) {
                self.start(Job::new(*id, String::new(), 0, line.clone()), false).await?;
            }
        }
        if self.takes_work(progress) || !self.handlers.running().is_empty() || self.is_unsaved() {
            return Ok(None);
        }
        self.fatal.take().map_or(Ok(Some(ShiftEnd::Closed)), Err)
    }

    fn takes_work(&self, progress: &Progress) -> bool {
        progress.phase.is_open() && self.fatal.is_none()
    }

    /// It reads only what the context has had, so that a handler finds its event's changes there.
    /// It takes no more until the last page is saved.
    fn can_read(&self, progress: &Progress) -> bool {
        self.intake.found.is_empty()
            && self.unsaved.step.copied.is_empty()
            && self.intake.unread.position <= progress.position
    }

    fn is_unsaved(&self) -> bool {
        self.unsaved.is_urgent || self.unsaved.saved != self.unsaved.reached
    }

    fn next_from_log(&self, progress: &Progress) -> Option<&Found> {
        let is_free = self.handlers.running().is_empty() && !self.is_held_up;
        self.intake.found.front().filter(|_| {
            self.delivery.is_plain()
                && is_free
                && !self.unsaved.is_urgent
                && self.takes_work(progress)
        })
    }

    /// Returns false if the outbox is lost.
    async fn read(&mut self, progress: &Progress) -> Result<bool> {
        let (session, from) = (self.post.instance.backend.brief(), self.intake.unread.position);
        let page = self.handlers.during(entries::read_page(session, from)).await?;
        check_version(page.version, self.hold.version)?;
        if page.entries.first().is_none_or(|first| first.row.position != from) {
            // The log is trimmed past an outbox that was retired, or that another worker has moved.
            let is_held =
                self.handlers.during(self.hold.save(session, None, None)).await?.is_some();
            return if is_held {
                Err(damaged(format_args!("the log lacks entry {from}")))
            } else {
                Ok(false)
            };
        }
        for entry in page.entries.iter().take_while(|it| it.row.position <= progress.position) {
            self.intake.add(entry, &self.post.selection)?;
        }
        self.unsaved.reached = self.intake.cursor();
        self.save_at = Instant::now() + QUIET;
        Ok(true)
    }

    /// Moves a page of events from the log to the queue, each with its key and due time.
    async fn copy(&mut self) -> Result<()> {
        while let Some(found) = self.intake.found.front() {
            if self.unsaved.step.copied.len() as i64 >= PAGE {
                break;
            }
            let (id, unix_ms, line) = (found.id, found.unix_ms, found.line.clone());
            let Some((event, meta)) = self.read_event(id, &line, None).await? else { break };
            let plan = AssertUnwindSafe(|| {
                let delay = self.delivery.delay.as_ref().map(|delay| millis(delay(&event)));
                // The time of the commit was rounded down.
                (self.delivery.key_of(&event), delay.map_or(0, |delay| unix_ms + 1 + delay))
            });
            let job = match meta.scope(|| panic::catch_unwind(plan)) {
                Ok((key, due_ms)) => Job::new(id, key, due_ms, line),
                Err(panic) => {
                    let error =
                        format!("finding its key or delay panicked: {}", panic_text(&*panic));
                    let report = format!("event {id} is parked: {error}");
                    self.failures.push((event.name(), StoreErrorKind::Handler.saying(report)));
                    let job = Job::new(id, String::new(), 0, line);
                    Job { is_parked: true, error: Some(stored_text(&error)), ..job }
                }
            };
            self.unsaved.touch(&job.key).copied.push(job);
            self.pass_found();
        }
        Ok(())
    }

    fn pass_found(&mut self) {
        self.intake.found.pop_front();
        (self.unsaved.reached, self.unsaved.is_urgent) = (self.intake.cursor(), true);
    }

    /// Asks the database if there is reason to. Returns the jobs to start, or nothing if the outbox is lost.
    async fn save(&mut self, progress: &Progress) -> Result<Option<Vec<Job>>> {
        let (now, takes_work) = (Instant::now(), self.takes_work(progress));
        let Unsaved { saved, reached, .. } = *self.unsaved;
        let cannot_wait = self.unsaved.is_urgent || !takes_work || now >= self.save_at;
        let saves = self.is_unsaved() && (cannot_wait || reached.position - saved.position >= PAGE);
        let is_woken = mem::replace(&mut self.wakes, progress.wakes) != progress.wakes;
        let has_changed = !self.unsaved.step.keys.is_empty() || (saves && self.is_held_up);
        let looks = is_woken || has_changed || now >= self.look_at;
        if !saves && !looks {
            return Ok(Some(Vec::new()));
        }
        let running = self.handlers.running();
        let busy: Vec<String> = running.iter().map(|attempt| attempt.job.key.clone()).collect();
        let look = looks.then(|| Look {
            count: if takes_work {
                (self.delivery.limit - running.len()).min(PAGE as usize)
            } else {
                0
            },
            busy: busy.iter().map(String::as_str).collect(),
            unread: self.delivery.delay.as_ref().map(|_| reached),
        });
        let (session, step) = (self.post.instance.backend.brief(), &self.unsaved.step);
        let save = self.hold.save(session, saves.then_some((step, reached)), look);
        let Some(ready) = self.handlers.during(save).await? else { return Ok(None) };
        if saves {
            // The outbox's row must go on showing it while the last handlers finish.
            let step = Step { obstacle: self.unsaved.step.obstacle.take(), ..Step::default() };
            *self.unsaved = Unsaved { saved: reached, reached, step, is_urgent: false };
        }
        let Some(Ready { jobs, next, has_unkeyed }) = ready else { return Ok(Some(Vec::new())) };
        let pause = next.map_or(IDLE_LOOK, |next| if next.is_zero() { QUIET } else { next });
        let has_more = jobs.len() == PAGE as usize;
        self.look_at =
            Instant::now() + if has_more { Duration::ZERO } else { pause.min(IDLE_LOOK) };
        self.is_held_up = has_unkeyed;
        Ok(Some(jobs))
    }

    async fn start(&mut self, job: Job, is_queued: bool) -> Result<()> {
        let read = self.read_event(job.id, &job.line, is_queued.then_some(&job)).await?;
        let Some((event, meta)) = read else { return Ok(()) };
        let due =
            Due { id: job.id, attempt: (job.attempts + 1).try_into().unwrap_or(u32::MAX), event };
        let attempt = Attempt { job, event: due.event.name(), is_queued, since: Instant::now() };
        self.handlers.start(attempt, || (self.start)(due, meta));
        Ok(())
    }

    /// An event that cannot be read is noted as the outbox's failure, and ends the worker.
    async fn read_event(
        &mut self,
        id: EventId,
        line: &str,
        queued: Option<&Job>,
    ) -> Result<Option<(M::Event, Meta)>> {
        let error = match self.post.instance.read_event(id, line).await {
            Err(error) if error.kind() == StoreErrorKind::Unreadable => error,
            outcome => return outcome.map(Some),
        };
        let text = stored_text(&error);
        match queued {
            Some(Job { key, attempts, .. }) => {
                let setback =
                    Setback { id, attempts: *attempts, error: text, pause: Some(Duration::ZERO) };
                self.unsaved.touch(key).setbacks.push(setback);
            }
            None => (self.unsaved.step.obstacle, self.unsaved.is_urgent) = (Some((id, text)), true),
        }
        self.fatal = Some(error.advising("migrate it or skip it"));
        Ok(None)
    }

    fn note(&mut self, attempt: Attempt, outcome: Result<(), BoxError>) {
        let Attempt { job, event, is_queued, .. } = attempt;
        let (id, attempts) = (job.id, job.attempts + 1);
        if !is_queued {
            self.pass_found();
        }
        let Err(error) = outcome else {
            if is_queued {
                self.unsaved.touch(&job.key).done.push(id);
            }
            return;
        };
        let (pause, step) = (self.delivery.pause_after(attempts), self.unsaved.touch(&job.key));
        step.setbacks.push(Setback { id, attempts, error: stored_text(&error), pause });
        step.copied.extend((!is_queued).then_some(job));
        let what = match pause {
            Some(_) => format!("event {id} failed"),
            None => format!("event {id} is parked, as attempt {attempts} failed"),
        };
        self.failures.push((event, StoreErrorKind::Handler.caused_by(what, error)));
    }

    /// Returns when there may be something to do.
    async fn wait(&mut self, seen: &Progress) {
        // Neither SQLite nor a handler need ever wait, and a backlog must not hog the executor.
        self.handlers.during(yield_now()).await;
        let has_copies = !self.delivery.is_plain() && !self.intake.found.is_empty();
        let has_work = self.takes_work(seen) && (has_copies || self.can_read(seen));
        if has_work || self.unsaved.is_urgent {
            return;
        }
        let until = if self.is_unsaved() { self.save_at.min(self.look_at) } else { self.look_at };
        let (wants_entries, was_open) = (self.intake.found.is_empty(), seen.phase.is_open());
        let has_news = self.post.instance.wait_for(|now| {
            (wants_entries && now.position != seen.position)
                || now.wakes != seen.wakes
                || now.phase.is_open() != was_open
        });
        let (has_finished, has_news) = (pin!(self.handlers.any_finished()), pin!(has_news));
        within(until.saturating_duration_since(Instant::now()), select(has_finished, has_news))
            .await;
    }
}

/// PostgreSQL's text cannot hold a NUL.
fn stored_text(error: &impl ToString) -> String {
    let mut text = error.to_string().replace('\0', "\\0");
    let end = (MAX_ERROR_BYTES..text.len()).find(|&end| text.is_char_boundary(end));
    text.truncate(end.unwrap_or(text.len()));
    text
}
