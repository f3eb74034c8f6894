//! Watchers that are given no value, for a UI binding that reads the context when it draws.

use super::{field_trigger, subscribe_between_sends, watching};
use crate::core::{Callback, ChangesFn, Definition, ListenerFn, Mediator};
use crate::core::{Subscription, SubscriptionSpec, Via};
use crate::model::field::Field;
use crate::threading::{Closure, MaybeSend};

/// Calls `redraw` whenever a [`watch`](Mediator::watch) would compare its value.
#[track_caller]
pub fn follow<M, F>(mediator: &Mediator<M>, redraw: F) -> Subscription<M::Threading>
where
    M: Definition,
    F: FnMut() + MaybeSend<M::Threading>,
{
    let spec = SubscriptionSpec { is_watch: true, ..watching::<M>(0) };
    let listener = Closure::<ListenerFn<Via<M>>, M::Threading>::new(redraw, |redraw, _| {
        redraw();
        Ok(())
    });
    subscribe_between_sends::<M>(mediator, spec, Callback::Listener(listener))
}

/// Calls `redraw` after each commit or load that writes `field`. It needs no old value, so unlike
/// [`watch_field`](Mediator::watch_field) it also follows the load of a `no_from` context.
#[track_caller]
pub fn follow_field<M, V, B, F>(
    mediator: &Mediator<M>,
    field: Field<M::Context, V, B>,
    redraw: F,
) -> Subscription<M::Threading>
where
    M: Definition,
    V: 'static,
    B: 'static,
    F: FnMut() + MaybeSend<M::Threading>,
{
    let (trigger, spec) = field_trigger::<M, V, B>(mediator, field);
    let watcher =
        Closure::<ChangesFn<Via<M>>, M::Threading>::with(redraw, trigger, |redraw, _, _| {
            redraw();
            Ok(())
        });
    subscribe_between_sends::<M>(mediator, spec, Callback::Watcher(watcher))
}
