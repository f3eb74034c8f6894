//! Memos that follow the context.

use dioxus_signals::Memo;
use mediator::{Definition, Field, Keyed, MaybeSend};

use crate::subscription::use_followed;
use crate::{Handle, Mode};

/// The value that `select` derives from the context. Its readers run again only when that changes.
///
/// `select` runs after an event, a `load` or a change to the history, and not once for each
/// component that shares the memo. It follows events as a listener on [`All`](mediator::All), which
/// a wrapper or a policy can skip.
///
/// As in `use_memo`, it also follows the signals that it reads, but not a plain prop. Declare such
/// a prop as a `ReadSignal`.
#[track_caller]
pub fn use_selector<M, T, F>(handle: Handle<M>, mut select: F) -> Memo<T>
where
    M: Definition<Threading: Mode>,
    T: PartialEq + 'static,
    F: FnMut(&M::Context) -> T + 'static,
{
    let mediator: M = handle.mediator();
    use_followed(
        handle,
        |handle, memo| M::Threading::watch(&handle.mediator(), memo),
        move || mediator.read(&mut select),
    )
}

/// A clone of one [`field!`](mediator::field). Its readers run again only when it changes.
/// Commits that do not write the field cost it nothing.
#[track_caller]
pub fn use_field<M, T, B>(handle: Handle<M>, field: Field<M::Context, T, B>) -> Memo<T>
where
    M: Definition<Threading: Mode>,
    T: Clone + PartialEq + 'static,
    B: 'static,
{
    let mediator: M = handle.mediator();
    use_followed(
        (handle, field),
        |_, memo| M::Threading::watch_field(&handle.mediator(), field, memo),
        move || mediator.read(|context| field.get(context).clone()),
    )
}

/// Like [`use_field`], for one key of a `nested` or `entities` map. `None` while the key has no value.
///
/// It follows the `key` of the latest render, which may come from a prop or a signal.
#[track_caller]
pub fn use_key<M, T, B>(
    handle: Handle<M>,
    field: Field<M::Context, T, B>,
    key: T::Key,
) -> Memo<Option<T::Value>>
where
    M: Definition<Threading: Mode>,
    T: Keyed<B, Key: Clone + PartialEq + MaybeSend<M::Threading>, Value: Clone + PartialEq>
        + 'static,
    B: 'static,
{
    let mediator: M = handle.mediator();
    use_followed(
        (handle, field, key.clone()),
        |(_, _, key), memo| M::Threading::watch_key(&handle.mediator(), field, key.clone(), memo),
        move || mediator.read(|context| field.get(context).get(&key).cloned()),
    )
}
