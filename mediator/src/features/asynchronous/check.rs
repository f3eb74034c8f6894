//! Awaited checks, which come before a send's atomic pipeline.

use std::convert::identity;
use std::marker::PhantomData;
use std::panic::Location;

use super::MaybeSendFuture;
use crate::core::Envelope;
use crate::core::builder::Builder;
use crate::core::definition::{Definition, ModeOf, PartialOf};
use crate::core::handle::Mediator;
use crate::core::scope::Scope;
use crate::model::error::{SendError, Stage};
use crate::model::event::{Event, EventKind};
use crate::model::flow::{Flow, Sent};
use crate::model::selector::{Kinds, Selector};
use crate::threading::{Handler, Lock, MaybeSend, MaybeSync, Signature, Threading};

type Verdict<M> = <ModeOf<M> as Threading>::BoxedFuture<Flow>;

struct BeginCheck<M>(PhantomData<fn() -> M>);

impl<M: Definition> Signature for BeginCheck<M> {
    type Args<'a> = &'a Scope<'a, M>;
    type Output = Option<Verdict<M>>;
}

pub(super) struct Check<T: Threading> {
    kinds: Kinds,
    priority: i32,
    begin: T::AnyPtr,
    location: &'static Location<'static>,
}

impl<T: Threading> Clone for Check<T> {
    fn clone(&self) -> Self {
        Self { kinds: self.kinds.clone(), begin: self.begin.clone(), ..*self }
    }
}

impl<M: Definition> Builder<M> {
    /// Adds an awaited check, such as a permission, that the selected events must pass.
    ///
    /// [`send_async`](Mediator::send_async) runs the checks one after another, in the order added.
    /// Any other way to send those events fails with
    /// [`ErrorKind::NeedsAsync`](crate::ErrorKind::NeedsAsync).
    ///
    /// The closure copies what its future needs. The context may change while that future runs,
    /// so a rule that must hold at the commit belongs in a [`middleware`](Self::middleware).
    #[track_caller]
    pub fn check<S, F, Fut>(mut self, selector: S, check: F) -> Self
    where
        S: Selector<M::Event>,
        F: for<'a> Fn(&Scope<'a, M>, S::Payload<'a>) -> Fut + MaybeSync<M::Threading>,
        Fut: MaybeSendFuture<M::Threading, Output = Flow>,
    {
        let begin = Handler::<BeginCheck<M>, _>::new(check, |check, scope| {
            Some(check(scope, scope.payload::<S>()?).into_boxed_future(identity))
        });
        let selection = selector.selection();
        self.core.engine.get_mut().tables.require_check(&selection.kinds);
        let check = Check {
            kinds: selection.kinds,
            priority: selection.priority,
            begin: begin.erase(),
            location: Location::caller(),
        };
        self.core.asynchronous.edit(|setup| {
            let place = setup.checks.partition_point(|other| other.priority >= check.priority);
            setup.checks.insert(place, check);
        });
        self
    }
}

impl<M: Definition> Mediator<M> {
    /// Awaits the event's [checks](Builder::check), and then [sends](Self::send) it.
    ///
    /// The mediator is free while a check waits, and the send itself never waits for a future.
    /// So no update is lost, and dropping this future midway writes nothing.
    ///
    /// # Errors
    /// A check cancelled or failed, whatever the `middleware_policy`; or as for `send`.
    ///
    /// # Panics
    /// A check's panic is always passed on, with nothing written. Otherwise as for `send`.
    pub async fn send_async(&self, event: M::Event) -> Result<Sent, SendError> {
        let event = self.pass_checks(event).await?;
        self.submit_outlined(event, None, Some(Envelope::Checked))
    }

    /// [`send_async`](Self::send_async) with changes, as [`send_with`](Self::send_with) takes them.
    /// `modifier` runs after the checks, on the context of then.
    ///
    /// # Errors
    /// As for `send_async`.
    pub async fn send_with_async<F>(&self, event: M::Event, modifier: F) -> Result<Sent, SendError>
    where
        F: FnOnce(&M::Context) -> PartialOf<M> + MaybeSend<M::Threading>,
    {
        let event = self.pass_checks(event).await?;
        self.submit_outlined(event, Some(&mut Some(modifier)), Some(Envelope::Checked))
    }

    /// Takes the event by value, because a borrow across an await would need it to be `Sync`.
    async fn pass_checks(&self, event: M::Event) -> Result<M::Event, SendError> {
        let Some(setup) = self.core.asynchronous.setup() else { return Ok(event) };
        let kind = event.kind().index();
        for check in &setup.checks {
            if !check.kinds.contains(kind) {
                continue;
            }
            let Some(verdict) = self.begin_check(check, &event) else { continue };
            if let Err(error) = verdict.await.into_result() {
                return Err(error.at(event.name(), Stage::Check).registered(check.location));
            }
        }
        Ok(event)
    }

    fn begin_check(&self, check: &Check<M::Threading>, event: &M::Event) -> Option<Verdict<M>> {
        let Some(begin) = Handler::<BeginCheck<M>, M::Threading>::restore(&check.begin) else {
            unreachable!("a check is stored by the mediator that it is for")
        };
        self.read(|context| begin(&Scope::new(self, context, event, &Default::default(), None)))
    }
}
