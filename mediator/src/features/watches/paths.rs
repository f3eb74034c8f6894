//! The hook that the watchers of one path share.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::core::{Action, Hook, Port, Role, SubscriptionGuard, Terms, Wiring};
use crate::model::selector::Selection;
use crate::threading::{Callback, Lock, Threading, holder, known};

holder!(Stored<T, V> = T::Lock<Vec<Known<T>>>);
holder!(Held<T, V> = Hooked<T>);

pub(crate) struct Known<T: Threading> {
    /// From the root's context.
    path: Vec<&'static str>,
    is_keyed: bool,
    hooked: T::AnyWeak,
}

/// Each watcher holds this, so the hook ends with the last of them.
pub(crate) struct Hooked<T: Threading> {
    pub(super) group: u64,
    pub(super) index: Option<T::AnyPtr>,
    _hook: SubscriptionGuard<T>,
}

impl<T: Threading> Hooked<T> {
    pub(super) fn behind(pointer: &T::AnyPtr) -> &Self {
        known::<Self, T>(pointer)
    }
}

pub(super) fn new_group() -> u64 {
    static GROUPS: AtomicU64 = AtomicU64::new(1);
    GROUPS.fetch_add(1, Relaxed)
}

type Pointer<H> = <<H as Port>::Threading as Threading>::AnyPtr;

/// Gives the path's [`Hooked`]. If two threads race, each makes one, and both work.
#[track_caller]
pub(super) fn hook_for<H: Port>(
    handle: &H::Target,
    field: &'static str,
    is_keyed: bool,
    make: impl FnOnce(u64) -> (Callback<Hook<H>, H::Threading>, Option<Pointer<H>>),
) -> Pointer<H> {
    let (root, mut path) = (handle.root(), handle.fields());
    path.extend(field.split('.').map(|name| name.strip_prefix("r#").unwrap_or(name)));
    let paths = handle.slots().get_or_share::<Stored>(|| Lock::new(Vec::new()));
    let is_same = |known: &Known<H::Threading>| known.path == path && known.is_keyed == is_keyed;
    let found = paths.lock().iter().find(|known| is_same(known)).map(|known| known.hooked.clone());
    if let Some(hooked) = found.and_then(|hooked| H::Threading::upgrade_any(&hooked)) {
        return hooked;
    }

    let group = new_group();
    let (hook, index) = make(group);
    let terms = Terms {
        group: root.group_of_field(path[0]),
        ..Terms::new(Role::Committed, Selection::range(0, 0))
    };
    let hooked = H::Threading::share::<Held>(Hooked {
        group,
        index,
        _hook: handle.subscribe(terms, Action::Hook(hook)).guard(),
    });
    let mut paths = paths.lock();
    paths.retain(|known| !is_same(known));
    paths.push(Known { path, is_keyed, hooked: H::Threading::downgrade_any(&hooked) });
    hooked
}
