//! The trigger that the watchers of one path share.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::core::{Callback, Port, SubscriptionGuard, SubscriptionSpec, TriggerFn, Via, Wiring};
use crate::threading::{Closure, Lock, Threading, downcast, holder};

holder!(Stored<T, V> = T::Lock<Vec<KnownPath<T>>>);
holder!(Held<T, V> = PathTrigger<T>);

pub(crate) struct KnownPath<T: Threading> {
    /// From the root's context.
    path: Vec<&'static str>,
    is_keyed: bool,
    trigger: T::AnyWeak,
}

/// Each watcher holds this, so the trigger ends with the last of them.
pub(crate) struct PathTrigger<T: Threading> {
    pub(super) group: u64,
    pub(super) index: Option<T::AnyPtr>,
    _subscription: SubscriptionGuard<T>,
}

impl<T: Threading> PathTrigger<T> {
    pub(super) fn behind(pointer: &T::AnyPtr) -> &Self {
        downcast::<Self, T>(pointer)
    }
}

pub(super) fn new_group() -> u64 {
    static GROUPS: AtomicU64 = AtomicU64::new(1);
    GROUPS.fetch_add(1, Relaxed)
}

type Pointer<H> = <<H as Port>::Threading as Threading>::AnyPtr;

/// Gives the path's [`PathTrigger`]. If two threads race, each makes one, and both work.
#[track_caller]
pub(super) fn trigger_for<H: Port>(
    handle: &H::Target,
    field: &'static str,
    is_keyed: bool,
    make: impl FnOnce(u64) -> (Closure<TriggerFn<Via<H>>, H::Threading>, Option<Pointer<H>>),
) -> Pointer<H> {
    let (root, mut path) = (handle.root(), handle.fields());
    path.extend(field.split('.').map(|name| name.strip_prefix("r#").unwrap_or(name)));
    let paths = handle.slots().get_or_share::<Stored>(|| Lock::new(Vec::new()));
    let is_same =
        |known: &KnownPath<H::Threading>| known.path == path && known.is_keyed == is_keyed;
    let found = paths.lock().iter().find(|known| is_same(known)).map(|known| known.trigger.clone());
    if let Some(trigger) = found.and_then(|trigger| H::Threading::upgrade_any(&trigger)) {
        return trigger;
    }

    let group = new_group();
    let (closure, index) = make(group);
    let spec =
        SubscriptionSpec { group: root.group_of_field(path[0]), ..SubscriptionSpec::unselective() };
    let trigger = H::Threading::share::<Held>(PathTrigger {
        group,
        index,
        _subscription: handle.subscribe(spec, Callback::Trigger(closure)).guard(),
    });
    let mut paths = paths.lock();
    paths.retain(|known| !is_same(known));
    paths.push(KnownPath { path, is_keyed, trigger: H::Threading::downgrade_any(&trigger) });
    trigger
}
