//! Adding, counting and clearing listeners, on every handle.

use std::any::TypeId;

use super::subscription::Subscription;
use crate::core::engine::turn::Timing;
use crate::core::extension::callback::{Callback, ListenerFn, SubscriptionSpec, Via};
use crate::core::extension::parts::BASELINES;
use crate::core::extension::port::{CallbackOf, Port, Wiring};
use crate::model::error::{BoxError, SendError};
use crate::model::selector::{All, Selector};
use crate::threading::{Closure, MaybeSend};

on_every_handle!(
    /// Calls `listener` after each selected event is committed.
    ///
    /// An event's own listeners run in the order of subscription, and then those on [`All`].
    /// A stored `#[event(replay)]` event is delivered right away.
    #[track_caller]
    pub fn on<S, F>(&self, selector: S, listener: F) -> Subscription<own!(Mode)>
    where
        S: Selector<own!(Event)>,
        F: for<'a> FnMut(&own!(Scope<'a>), S::Payload<'a>) + MaybeSend<own!(Mode)>,
    {
        self.subscribe(
            SubscriptionSpec::listener(selector.selection()),
            plain::<own!(Port), S, F>(listener),
        )
    }

    /// Like [`on`](Self::on), for a listener that can fail.
    ///
    /// Its error goes to the [`on_error`](crate::Builder::on_error) hook, and the send is still `Ok`.
    #[track_caller]
    pub fn try_on<S, F>(&self, selector: S, listener: F) -> Subscription<own!(Mode)>
    where
        S: Selector<own!(Event)>,
        F: for<'a> FnMut(&own!(Scope<'a>), S::Payload<'a>) -> Result<(), BoxError>
            + MaybeSend<own!(Mode)>,
    {
        self.subscribe(
            SubscriptionSpec::listener(selector.selection()),
            fallible::<own!(Port), S, F>(listener),
        )
    }

    /// Calls `listener` for the next selected event only. It gets no replay.
    #[track_caller]
    pub fn once<S, F>(&self, selector: S, listener: F) -> Subscription<own!(Mode)>
    where
        S: Selector<own!(Event)>,
        F: for<'a> FnOnce(&own!(Scope<'a>), S::Payload<'a>) + MaybeSend<own!(Mode)>,
    {
        self.subscribe(
            SubscriptionSpec::once(selector.selection()),
            single::<own!(Port), S, F>(listener),
        )
    }

    /// Calls `listener` when the value that `select` derives from the context differs from the
    /// last one. It compares after each event, [`load`](Self::load) and change to the history. It
    /// is not called on subscription, and counts as a listener on [`All`].
    #[track_caller]
    pub fn watch<V, G, F>(&self, mut select: G, listener: F) -> Subscription<own!(Mode)>
    where
        V: PartialEq + 'static,
        G: FnMut(&own!(Context)) -> V + 'static,
        F: FnMut(&own!(WatchScope<'_>), &V) + 'static,
        (G, F, Option<V>): MaybeSend<own!(Mode)>,
    {
        let everything = Selector::<own!(Event)>::selection(&All);
        let spec = SubscriptionSpec { is_watch: true, ..SubscriptionSpec::new(everything) };
        BASELINES.mark_used();
        self.read_in_turn(|context, timing| {
            // What a transaction has written may be taken back, so that is no baseline.
            let needs_baseline: bool = timing == Timing::Uncommitted;
            let last: Option<V> = (!needs_baseline).then(|| select(context));
            let callback = Closure::<ListenerFn<Via<own!(Port)>>, _>::new(
                (select, listener, last),
                |(select, listener, last), scope| {
                    let view = Self::view(scope);
                    let (value, was_written) =
                        (select(view.context), || view.written.0 != Default::default());
                    match last {
                        None => *last = Some(value),
                        Some(last) if differs(&value, last, was_written) => {
                            *last = value;
                            listener(scope, last);
                        }
                        Some(_) => {}
                    }
                    Ok(())
                },
            );
            self.subscribe(
                SubscriptionSpec { needs_baseline, ..spec },
                Callback::Listener(callback),
            )
        })
    }

    /// How many listeners the selected events have. One on [`All`] counts only if `selector`
    /// covers every event too.
    pub fn listener_count(&self, selector: impl Selector<own!(Event)>) -> usize {
        self.root().count_listeners(&selector.selection().shifted(self.offset()).kinds)
    }

    /// Removes the listeners that [`listener_count`](Self::listener_count) counts, and returns
    /// their number. `clear(All)` removes every listener.
    ///
    /// A listener of several events stays on those that are not selected. Middlewares and stored
    /// replay events stay too.
    pub fn clear(&self, selector: impl Selector<own!(Event)>) -> usize {
        self.root().clear(selector.selection().shifted(self.offset()).kinds)
    }

    /// Drops the stored `#[event(replay)]` events that `selector` picks.
    pub fn clear_replay(&self, selector: impl Selector<own!(Event)>) {
        self.root().clear_replay(selector.selection().shifted(self.offset()).kinds);
    }
);

/// A NaN equals nothing, so two values that each hold one cannot be compared. Two bare floats are
/// then the same. Anything larger may differ elsewhere, unless nothing was written.
#[expect(clippy::eq_op, reason = "that is how to find a NaN inside any type")]
fn differs<V: PartialEq + 'static>(
    value: &V,
    last: &V,
    was_written: impl FnOnce() -> bool,
) -> bool {
    let floats = [
        TypeId::of::<f32>(),
        TypeId::of::<f64>(),
        TypeId::of::<Option<f32>>(),
        TypeId::of::<Option<f64>>(),
    ];
    value != last
        && (value == value
            || last == last
            || (!floats.contains(&TypeId::of::<V>()) && was_written()))
}

pub(crate) fn plain<H, S, F>(listener: F) -> CallbackOf<H>
where
    H: Port,
    S: Selector<H::Event>,
    F: for<'a> FnMut(&H::Scope<'a>, S::Payload<'a>) + MaybeSend<H::Threading>,
{
    Callback::Listener(Closure::<ListenerFn<Via<H>>, _>::new(listener, |listener, scope| {
        H::Target::selected::<S, _>(scope, listener);
        Ok(())
    }))
}

pub(crate) fn fallible<H, S, F>(listener: F) -> CallbackOf<H>
where
    H: Port,
    S: Selector<H::Event>,
    F: for<'a> FnMut(&H::Scope<'a>, S::Payload<'a>) -> Result<(), BoxError>
        + MaybeSend<H::Threading>,
{
    Callback::Listener(Closure::<ListenerFn<Via<H>>, _>::new(listener, |listener, scope| {
        H::Target::selected::<S, _>(scope, listener).unwrap_or(Ok(())).map_err(SendError::failed)
    }))
}

/// For [`SubscriptionSpec::once`].
pub(crate) fn single<H, S, F>(listener: F) -> CallbackOf<H>
where
    H: Port,
    S: Selector<H::Event>,
    F: for<'a> FnOnce(&H::Scope<'a>, S::Payload<'a>) + MaybeSend<H::Threading>,
{
    Callback::Listener(Closure::<ListenerFn<Via<H>>, _>::once(listener, |listener, scope| {
        if let Some(listener) = listener.take() {
            H::Target::selected::<S, _>(scope, listener);
        }
        Ok(())
    }))
}
