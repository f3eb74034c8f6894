//! Awaited checks, which come before a send's atomic pipeline.

use std::convert::identity;
use std::panic::Location;

use super::MaybeSendFuture;
use super::sending::Gates;
use crate::core::{
    Builder, Definition, ErasedEnvelope, Mediator, Root, Scope, SendOptions, Wiring,
};
use crate::model::error::BoxError;
use crate::model::flow::Flow;
use crate::model::selector::{Selection, Selector};
use crate::threading::{Handler, MaybeSend, MaybeSync, Threading, signatures};

signatures! {
    Begin<T: Threading>((&'a Root<T>, &'a ErasedEnvelope<T>, &'a SendOptions)) -> Option<T::BoxedFuture<Flow>>;
}

pub(super) struct Check<T: Threading> {
    selection: Selection,
    begin: T::AnyPtr,
    location: &'static Location<'static>,
}

impl<T: Threading> Check<T> {
    /// Starts the event's first check from `next` on, and moves `next` past it.
    pub(super) fn begin_next(
        root: &Root<T>,
        envelope: &ErasedEnvelope<T>,
        options: &SendOptions,
        next: &mut usize,
    ) -> Option<(T::BoxedFuture<Flow>, &'static Location<'static>)> {
        let (begin, location) = Gates::with(root.slots(), |gates| {
            let mut later = gates.checks.iter().skip(*next).inspect(|_| *next += 1);
            let check = later.find(|check| check.selection.kinds.contains(envelope.kind))?;
            Some((check.begin.clone(), check.location))
        })?;
        let begin = Handler::<Begin<T>, T>::restore(&begin);
        let verdict = begin.and_then(|begin| begin((root, envelope, options)));
        Some((verdict.unwrap_or_else(|| unreachable!("the check selects this event")), location))
    }
}

impl<M: Definition> Builder<M> {
    /// Adds an awaited check, such as a permission, that the selected events must pass.
    ///
    /// [`send_async`](Mediator::send_async) runs the checks one after another, in the order added.
    /// A send that cannot await fails with [`ErrorKind::NeedsAsync`](crate::ErrorKind::NeedsAsync).
    ///
    /// The closure copies what its future needs. The context may change while that future runs,
    /// so a rule that must hold at the commit belongs in a [`middleware`](Self::middleware).
    #[track_caller]
    pub fn check<S, F, Fut>(self, selector: S, check: F) -> Self
    where
        S: Selector<M::Event>,
        F: for<'a> Fn(&Scope<'a, M>, S::Payload<'a>) -> Fut + MaybeSync<M::Threading>,
        Fut: MaybeSendFuture<M::Threading, Output = Flow>,
    {
        self.add_check(selector, check, identity)
    }

    /// Like [`check`](Self::check), for a future that uses `?`. Its error is a [`Flow::fail`].
    #[track_caller]
    pub fn try_check<S, F, Fut>(self, selector: S, check: F) -> Self
    where
        S: Selector<M::Event>,
        F: for<'a> Fn(&Scope<'a, M>, S::Payload<'a>) -> Fut + MaybeSync<M::Threading>,
        Fut: MaybeSendFuture<M::Threading, Output = Result<Flow, BoxError>>,
    {
        self.add_check(selector, check, |verdict| verdict.unwrap_or_else(Flow::fail))
    }

    #[track_caller]
    fn add_check<S, F, Fut>(self, selector: S, check: F, judge: fn(Fut::Output) -> Flow) -> Self
    where
        S: Selector<M::Event>,
        F: for<'a> Fn(&Scope<'a, M>, S::Payload<'a>) -> Fut + MaybeSync<M::Threading>,
        Fut: Future + MaybeSend<M::Threading>,
    {
        let begin = Handler::<Begin<M::Threading>, _>::new(
            check,
            move |check, (root, envelope, options)| {
                Mediator::<M>::at(root.clone(), &()).preview(
                    envelope.event::<M>(),
                    Some(options),
                    |scope| Some(check(scope, S::payload(scope.event())?).into_boxed_future(judge)),
                )
            },
        );
        let (selection, location) = (selector.selection(), Location::caller());
        Gates::with(self.slots(), |Gates { checks, .. }| {
            let place = checks.partition_point(|it| it.selection.priority >= selection.priority);
            checks.insert(place, Check { selection, begin: begin.erase(), location });
        });
        self.mark_checked(&selector.selection().kinds)
    }
}
