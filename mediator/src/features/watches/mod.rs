//! Watching one field, or one key of a map.
//!
//! All the watchers of one path share a trigger, which runs only if its outermost field was
//! written, and says which of them are due. So the others cost a commit nothing.

mod follow;
mod keys;
mod paths;

use std::sync::Arc;

pub use follow::{follow, follow_field};
use keys::{Groups, Index};
use paths::{PathTrigger, new_group, trigger_for};

use crate::core::{Callback, ChangesFn, Port, Subscription, SubscriptionSpec, TriggerFn, Via};
use crate::core::{CallbackOf, Wiring, Write};
use crate::model::edits::Keyed;
use crate::model::error::SendError;
use crate::model::field::Field;
use crate::model::selector::{All, Selector};
use crate::threading::{Closure, Lock, MaybeSend, Threading, downcast, holder};

holder!(Held<T, K> = WatchedKey<T, K>);

/// What one key's watcher keeps alive.
pub(crate) struct WatchedKey<T: Threading, K> {
    key: T::Lock<K>,
    /// The index forgets the group once this is dropped.
    _group: Arc<u64>,
    _trigger: T::AnyPtr,
}

on_every_handle!(
    /// Calls `watcher` after each commit, transaction or [`load`](Self::load) that writes `field`,
    /// even with an equal value. It gets the value from before or, for a `nested` field, the change that would undo
    /// the commit.
    ///
    /// Watchers run after the wrappers and listeners, whatever those did, with the last event.
    /// They count as listeners on [`All`].
    ///
    /// A load moves the `#[serde(skip)]` fields into the new context. So where the change for a
    /// nested `Option` holds the old value whole, those fields in it are the ones that were loaded.
    ///
    /// ```
    /// # use mediator::{field, prelude::*};
    /// # #[derive(MediatorContext)]
    /// # struct Cart { total: u32 }
    /// # #[mediator_events(context = Cart)]
    /// # enum CartEvent { Added }
    /// # let cart = CartMediator::new(Cart { total: 0 });
    /// cart.watch_field(field!(Cart, total), |cx, before| println!("{before} -> {}", cx.total));
    /// ```
    #[track_caller]
    pub fn watch_field<V, B, F>(
        &self,
        field: Field<own!(Context), V, B>,
        watcher: F,
    ) -> Subscription<own!(Mode)>
    where
        V: 'static,
        B: 'static,
        F: FnMut(&own!(WatchScope<'_>), &B) + MaybeSend<own!(Mode)>,
    {
        let (trigger, spec) = field_trigger::<own!(Port), V, B>(self, field);
        let callback = Closure::<ChangesFn<Via<own!(Port)>>, own!(Mode)>::with(
            watcher,
            trigger,
            move |watcher, _, (scope, inverse)| {
                let text = "a `no_from` context keeps no old value for `watch_field` after a `load`; use `watch`";
                watcher(
                    scope,
                    field.before(inverse).ok_or_else(|| SendError::failed(text.into()))?,
                );
                Ok(())
            },
        );
        subscribe_between_sends::<own!(Port)>(self, spec, Callback::Watcher(callback))
    }

    /// Like [`watch_field`](Self::watch_field), for one key of a `nested` or `entities` map.
    /// `watcher` gets the key's new value, or `None` if it has none.
    ///
    /// `Clear` and `Replace` write the keys that are present before or after, and a
    /// [`load`](Self::load) writes every key.
    #[track_caller]
    pub fn watch_key<V, B, F>(
        &self,
        field: Field<own!(Context), V, B>,
        key: V::Key,
        watcher: F,
    ) -> Subscription<own!(Mode)>
    where
        V: Keyed<B, Key: Clone + MaybeSend<own!(Mode)>> + 'static,
        B: 'static,
        F: FnMut(&own!(WatchScope<'_>), Option<&V::Value>) + MaybeSend<own!(Mode)>,
    {
        let trigger = trigger_for::<own!(Port)>(self, field.path(), true, |_| {
            let index = V::share_index::<own!(Mode), Groups>();
            let closure = Closure::<TriggerFn<Via<own!(Port)>>, own!(Mode)>::new(
                index.clone(),
                move |index, (scope, inverse, due)| {
                    let change: Option<&B> =
                        field.before(inverse).filter(|_| due.write == Write::Commit);
                    if change.is_some() || due.write != Write::Commit {
                        let index = index_behind::<own!(Mode), V::Index<Groups>>(index).lock();
                        keys::mark_due(
                            &index,
                            field.get(Self::view(scope).context),
                            change,
                            &mut due.groups,
                        );
                    }
                    Ok(())
                },
            );
            (closure, Some(index))
        });
        let group: Arc<u64> = Arc::new(new_group());
        if let Some(index) = &PathTrigger::<own!(Mode)>::behind(&trigger).index {
            let mut index = index_behind::<own!(Mode), V::Index<Groups>>(index).lock();
            keys::add(&mut index, key.clone(), &group);
        }
        let spec = watching::<own!(Port)>(*group);
        let watched = WatchedKey { key: Lock::new(key), _group: group, _trigger: trigger };
        let callback = Closure::<ChangesFn<Via<own!(Port)>>, own!(Mode)>::with(
            watcher,
            <V::Key as MaybeSend<own!(Mode)>>::share_holder::<Held>(watched),
            move |watcher, watched, (scope, _)| {
                let watched = downcast::<WatchedKey<own!(Mode), V::Key>, own!(Mode)>(watched);
                let value = field.get(Self::view(scope).context).get(&watched.key.lock());
                watcher(scope, value);
                Ok(())
            },
        );
        subscribe_between_sends::<own!(Port)>(self, spec, Callback::Watcher(callback))
    }
);

/// The trigger that a watcher of `field` must hold, and how that watcher subscribes.
#[track_caller]
fn field_trigger<H: Port, V: 'static, B: 'static>(
    handle: &H::Target,
    field: Field<H::Context, V, B>,
) -> (<H::Threading as Threading>::AnyPtr, SubscriptionSpec) {
    let trigger = trigger_for::<H>(handle, field.path(), false, |group| {
        let closure =
            Closure::<TriggerFn<Via<H>>, H::Threading>::with_nothing(move |(_, inverse, due)| {
                let has_no_inverse: bool =
                    matches!(due.write, Write::Load { has_inverse: false, .. });
                if has_no_inverse || field.before(inverse).is_some() {
                    due.groups.push(group);
                }
                Ok(())
            });
        (closure, None)
    });
    let spec: SubscriptionSpec = watching::<H>(PathTrigger::<H::Threading>::behind(&trigger).group);
    (trigger, spec)
}

fn index_behind<T: Threading, I: 'static>(pointer: &T::AnyPtr) -> &T::Lock<Index<I>> {
    downcast::<_, T>(pointer)
}

#[track_caller]
fn watching<H: Port>(group: u64) -> SubscriptionSpec {
    SubscriptionSpec { group, ..SubscriptionSpec::new(Selector::<H::Event>::selection(&All)) }
}

/// Another thread's send may be about to write the field. With it waited for, whoever subscribes and
/// then reads either sees a change or is told of it.
fn subscribe_between_sends<H: Port>(
    handle: &H::Target,
    spec: SubscriptionSpec,
    watcher: CallbackOf<H>,
) -> Subscription<H::Threading> {
    handle.read_in_turn(|_, _| handle.subscribe(spec, watcher))
}
