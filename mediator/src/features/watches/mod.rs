//! Watching one field, or one key of a map.
//!
//! All the watchers of one path share a `Committed` hook, which runs only if its outermost field
//! was written and says whose turn it is. So the others cost a commit nothing.

mod keys;
mod paths;

use keys::{Groups, Index};
use paths::{Hooked, hook_for, new_group};

use crate::core::{Action, Hook, Port, Review, Role, Subscription, Terms, Wiring};
use crate::model::edits::Keyed;
use crate::model::field::Field;
use crate::model::selector::{All, Selector};
use crate::threading::{Callback, Lock, MaybeSend, Threading, holder, known};

holder!(Locked<T, V> = T::Lock<V>);

on_every_handle!(
    /// Calls `watcher` after each commit or transaction that writes `field`, even with an equal
    /// value. It gets the value from before or, for a `nested` field, the change that would undo
    /// the commit.
    ///
    /// Watchers run after the wrappers and listeners, whatever those did, with the last event.
    /// They count as listeners on [`All`].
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
        let hooked = hook_for::<own!(Port)>(self, field.path(), false, |group| {
            let hook = Callback::<Hook<own!(Port)>, own!(Mode)>::with_nothing(
                move |(_, inverse, notes)| {
                    notes.due.extend(field.before(inverse).map(|_| group));
                    Ok(())
                },
            );
            (hook, None)
        });
        let group = Hooked::<own!(Mode)>::behind(&hooked).group;
        let callback = Callback::<Review<own!(Port)>, own!(Mode)>::with(
            watcher,
            hooked,
            move |watcher, _, (scope, inverse)| {
                if let Some(before) = field.before(inverse) {
                    watcher(scope, before);
                }
                Ok(())
            },
        );
        self.subscribe(watching::<own!(Port)>(group), Action::Review(callback))
    }

    /// Like [`watch_field`](Self::watch_field), for one key of a `nested` or `entities` map.
    /// `watcher` gets the key's new value, or `None` if it has none.
    ///
    /// `Clear` and `Replace` write the keys that are present before or after.
    #[track_caller]
    pub fn watch_key<V, B, F>(
        &self,
        field: Field<own!(Context), V, B>,
        key: V::Key,
        watcher: F,
    ) -> Subscription<own!(Mode)>
    where
        V: Keyed<B, Key: Clone> + 'static,
        B: 'static,
        F: FnMut(&own!(WatchScope<'_>), Option<&V::Value>),
        (F, V::Key): MaybeSend<own!(Mode)>,
        Index<V::Index<Groups>>: MaybeSend<own!(Mode)>,
    {
        let hooked = hook_for::<own!(Port)>(self, field.path(), true, |_| {
            let index = <Index<V::Index<Groups>> as MaybeSend<own!(Mode)>>::share_holder::<Locked>(
                Lock::new(Index::default()),
            );
            let hook = Callback::<Hook<own!(Port)>, own!(Mode)>::new(
                index.clone(),
                move |index, (scope, inverse, notes)| {
                    if let Some(change) = field.before(inverse) {
                        let map = field.get(Self::view(scope).context);
                        index_behind::<own!(Mode), V::Index<Groups>>(index).lock().mark_due(
                            map,
                            change,
                            &mut notes.due,
                        );
                    }
                    Ok(())
                },
            );
            (hook, Some(index))
        });
        let group = std::sync::Arc::new(new_group());
        if let Some(index) = &Hooked::<own!(Mode)>::behind(&hooked).index {
            index_behind::<own!(Mode), V::Index<Groups>>(index).lock().add(key.clone(), &group);
        }
        let terms = watching::<own!(Port)>(*group);
        let callback = Callback::<Review<own!(Port)>, own!(Mode)>::with(
            (watcher, key),
            hooked,
            move |(watcher, key), _, (scope, _)| {
                // The index forgets the group once this is dropped.
                let _ = &group;
                watcher(scope, field.get(Self::view(scope).context).get(key));
                Ok(())
            },
        );
        self.subscribe(terms, Action::Review(callback))
    }
);

fn index_behind<T: Threading, I: 'static>(pointer: &T::AnyPtr) -> &T::Lock<Index<I>> {
    known::<_, T>(pointer)
}

#[track_caller]
fn watching<H: Port>(group: u64) -> Terms {
    Terms { group, ..Terms::new(Role::Watcher, Selector::<H::Event>::selection(&All)) }
}
