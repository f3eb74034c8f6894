//! Following one field of the context, or one key of a map.

use mediator::{Field, Keyed, hooks};
use yew::prelude::*;

use crate::LocalMediator;
use crate::listen::use_subscription;

/// A clone of one [`field!`](mediator::field). The component renders again after each commit that
/// writes the field, even with an equal value. Other commits cost it nothing.
#[hook]
pub fn use_field<M, T, B>(mediator: &M, field: Field<M::Context, T, B>) -> T
where
    M: LocalMediator,
    T: Clone + 'static,
    B: 'static,
{
    let component = use_force_update();
    use_subscription(mediator, field, |field| {
        hooks::follow_field(mediator, field, move || component.force_update())
    });
    mediator.read(|context| field.get(context).clone())
}

/// Like [`use_field`], for one key of a `nested` or `entities` map. `None` while the key has no value.
#[hook]
pub fn use_key<M, T, B>(
    mediator: &M,
    field: Field<M::Context, T, B>,
    key: T::Key,
) -> Option<T::Value>
where
    M: LocalMediator,
    T: Keyed<B, Key: Clone + PartialEq, Value: Clone> + 'static,
    B: 'static,
{
    let value = mediator.read(|context| field.get(context).get(&key).cloned());
    let component = use_force_update();
    use_subscription(mediator, (field, key), |(field, key)| {
        mediator.watch_key(field, key, move |_, _| component.force_update())
    });
    value
}
