//! Working off the mailbox.

use super::mailbox::{BACKLOG, JOBS};
use super::stages::HAS_QUICK_WAY;
use crate::core::extension::envelope::Envelope;
use crate::core::extension::parts::INSPECTORS;
use crate::core::types::{Definition, Job, Turn};
use crate::model::error::SendError;
use crate::model::event::{Event, EventKind};
use crate::threading::{ChainPosition, Lock, Word};

impl<M: Definition> Turn<'_, M> {
    /// Runs updates and jobs until there are none left.
    #[inline(never)]
    pub(super) fn drain(&mut self) {
        let core = self.core;
        loop {
            self.apply_updates();
            if core.mail.get() == 0 {
                self.engine.backlog = self.engine.backlog.wrapping_add(1);
                return ChainPosition::<M::Threading>::finish(core.id);
            }
            let mut mailbox = core.mailbox.lock();
            let next = if mailbox.updates.is_empty() { mailbox.jobs.pop_front() } else { None };
            if mailbox.jobs.is_empty() {
                core.mail.set(core.mail.get() & !JOBS);
                if mailbox.jobs.capacity() > BACKLOG {
                    mailbox.jobs = Default::default();
                }
            }
            drop(mailbox);
            if let Some((job, mut origin)) = next {
                self.resume(&mut origin, |turn| turn.run(job));
            }
        }
    }

    fn run(&mut self, job: Job<M>) {
        self.engine.is_queued = true;
        let mut failure: Option<SendError> = None;
        match job {
            Job::Send(Envelope { event, mut modifier }, options) => {
                let lent = modifier.as_mut().map(|modifier| modifier as _);
                let is_plain: bool = self.engine.tables.routes.is_plain(event.kind().index());
                failure = match HAS_QUICK_WAY && is_plain && options.is_none() {
                    true => self.send_plain::<true>(event, lent).err(),
                    false => self.send(event, lent, options.as_deref()).err(),
                };
                self.engine.failures.clean_up(|| drop(modifier), || "", false);
            }
            Job::SendAll(envelopes, options, send_all) => {
                failure = send_all(self, envelopes, options.as_deref()).err();
            }
            Job::Abort(send, error) if INSPECTORS.is_used() => self.abort(*send, error.as_ref()),
            Job::Abort(..) => {}
            Job::Run(run) => run(self),
        }
        self.engine.is_queued = false;
        self.engine.failures.report_any(failure);
    }
}
