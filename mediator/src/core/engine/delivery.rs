//! Telling the wrappers, the listeners and the watchers of a commit.

use std::mem;
use std::ops::ControlFlow;

use super::calls::Calls;
use super::failures::Failures;
use super::list::{Entry, Key};
use super::tables::{Route, Tables};
use crate::core::extension::callback::{Callback, Due, Via, Write};
use crate::core::extension::envelope::SendOptions;
use crate::core::extension::parts::{COLLEAGUES, WRAPPERS};
use crate::core::types::{Definition, PartialOf, Scope, WatchScope, Written};
use crate::model::context::changed_bits;
use crate::model::error::{BoxError, Cause, ErrorKind, SendError, Stage};
use crate::model::event::Event;
use crate::threading::catch;

/// What the listeners last saw, which is what a replay must show.
pub(super) enum Delivered<E> {
    Nothing,
    AsGiven,
    Rewritten(E),
}

impl<M: Definition> Calls<'_, M> {
    /// Calls the first of `wrappers` that is still subscribed or, if none is, the listeners.
    #[inline]
    pub(super) fn deliver(
        &mut self,
        route: &Route,
        wrappers: &[Entry],
        scope: &WatchScope<'_, M>,
    ) -> Delivered<M::Event> {
        let is_subscribed = |entry: &Entry| WRAPPERS.is_used() && self.core.hears(entry.key, None);
        match wrappers.iter().position(is_subscribed) {
            Some(next) => {
                self.call_wrapper(route, wrappers[next].key, &wrappers[next + 1..], scope)
            }
            None => {
                _ = self.call_listeners(route, scope);
                Delivered::AsGiven
            }
        }
    }

    /// The mediator's own first, and then those of the colleagues that the send reaches.
    #[inline]
    fn call_listeners(&mut self, route: &Route, scope: &WatchScope<'_, M>) -> ControlFlow<()> {
        let mut tell = |entries: &[Entry]| self.tell(entries, scope);
        tell(&route.listeners.entries)?;
        let sender: u64 = match scope.options {
            _ if !COLLEAGUES.is_used() => return ControlFlow::Continue(()),
            Some(SendOptions { to: Some(recipient), .. }) => {
                return tell(route.colleagues.get(recipient.number).map_or(&[], |it| &it.entries));
            }
            Some(SendOptions { from: Some(sender), .. }) => sender.number,
            _ => 0,
        };
        let mut others = route.colleagues.lists.iter().filter(|(number, _)| *number != sender);
        others.try_for_each(|(_, list)| tell(&list.entries))
    }

    fn call_wrapper(
        &mut self,
        route: &Route,
        key: Key,
        inner: &[Entry],
        scope: &WatchScope<'_, M>,
    ) -> Delivered<M::Event> {
        let (name, mut delivered) = (scope.event.map_or("", Event::name), Delivered::Nothing);
        let lent = mem::replace(&mut self.callbacks[key].callback, Callback::Wrapper(None));
        let Callback::Wrapper(Some(mut wrapper)) = lent else { unreachable!() };
        let mut rest = |rewritten: Option<M::Event>| -> Result<(), SendError> {
            let event: Option<&M::Event> = rewritten.as_ref().or(scope.event);
            if let Some(other) = event.filter(|it| Some(it.kind()) != scope.event.map(Event::kind))
            {
                return Err(other_variant(name, other.name()));
            }
            match (self.deliver(route, inner, &Scope { event, ..*scope }), rewritten) {
                (Delivered::Nothing, _) => {}
                (Delivered::AsGiven, Some(event)) => delivered = Delivered::Rewritten(event),
                (innermost, _) => delivered = innermost,
            }
            // The wrapper owns the failures from here on.
            self.failures.in_delivery.take().map_or(Ok(()), Err)
        };
        let outcome = catch(|| wrapper.call((scope, &mut rest)).map_err(|it| unbox(it, name)));
        let subscriber = &mut self.callbacks[key];
        subscriber.callback = Callback::Wrapper(Some(wrapper));
        if let Err(error) = self.failures.policy.flatten(outcome) {
            let error: SendError = error.at(name, Stage::Around).registered(subscriber.location);
            self.failures.delivery_failed(error);
        }
        delivered
    }

    /// Has each `watch` compare its value. No later event is sure to come, so none is skipped,
    /// whatever the policy.
    #[cold]
    pub(super) fn call_watches(&mut self, scope: &WatchScope<'_, M>) {
        for entry in &self.routes.by_kind[Tables::<Via<M>>::KINDS].listeners.entries {
            let _: ControlFlow<()> = self.tell(std::slice::from_ref(entry), scope);
        }
    }

    /// Asks the triggers of the written fields which watchers are due, and calls those, whatever
    /// the policy. Watchers with a number past `newest` came after the commit.
    #[cold]
    pub(super) fn call_watchers(
        mut self,
        written: &Written<M>,
        event: Option<&M::Event>,
        options: Option<&SendOptions>,
        inverse: &mut PartialOf<M>,
        write: Write,
        newest: u64,
    ) {
        let scope: &WatchScope<'_, M> = &self.scope(event, written, options);
        let failed = |failures: &mut Failures<M::Threading>, error: SendError| {
            _ = failures.listener_failed(error, event);
            ControlFlow::<()>::Continue(())
        };
        let bits: u64 = changed_bits::<M::Context>(&written.0);
        let mut due = Due { write, groups: Vec::new() };
        for (group, triggers) in &self.routes.triggers.lists {
            if write != Write::Commit || (*group > 0 && bits & (1 << (group - 1)) != 0) {
                let call = |callback: &mut Callback<_>| match callback {
                    Callback::Trigger(trigger) => trigger.call((scope, inverse, &mut due)),
                    _ => Ok(()),
                };
                _ = self.each(&triggers.entries, None, call, failed);
            }
        }
        for watchers in due.groups.iter().filter_map(|&group| self.routes.watchers.get(group)) {
            let call = |callback: &mut Callback<_>| match callback {
                Callback::Watcher(watcher) => watcher.call((scope, inverse)),
                _ => Ok(()),
            };
            _ = self.each(watchers.up_to(newest), None, call, failed);
        }
    }
}

/// A listener's error that a wrapper only passed on keeps its stage and its place. One about another
/// event came from a send to another mediator, and is the wrapper's own failure.
fn unbox(error: BoxError, event: &str) -> SendError {
    let is_passed_on = |inner: &SendError| {
        inner.event() == event && matches!(inner.stage(), Stage::Listener | Stage::Around)
    };
    match error.downcast_ref().is_some_and(is_passed_on) {
        true => error.downcast().map_or_else(SendError::failed, |inner| *inner),
        false => SendError::failed(error),
    }
}

#[cold]
fn other_variant(given: &str, other: &str) -> SendError {
    let text = ["`run_with` cannot turn \"", given, "\" into \"", other, "\"; send that instead"];
    SendError::new(Cause::Described(ErrorKind::Failed, text.into_iter().collect()))
}
