//! Adding, counting and clearing listeners.

use crate::core::definition::Definition;
use crate::core::handle::Mediator;
use crate::core::scope::Scope;
use crate::core::subscription::Subscription;
use crate::core::{Action, Listen, Terms};
use crate::model::error::{BoxError, SendError};
use crate::model::selector::{All, Selector};
use crate::threading::{Callback, MaybeSend};

impl<M: Definition> Mediator<M> {
    /// Calls `listener` after each selected event is committed.
    ///
    /// An event's own listeners run in the order of subscription, and then those on [`All`].
    /// A stored `#[event(replay)]` event is delivered right away.
    #[track_caller]
    pub fn on<S, F>(&self, selector: S, listener: F) -> Subscription<M::Threading>
    where
        S: Selector<M::Event>,
        F: for<'a> FnMut(&Scope<'a, M>, S::Payload<'a>) + MaybeSend<M::Threading>,
    {
        self.subscribe(Terms::new(selector.selection()).with_replay(), plain::<M, S, F>(listener))
    }

    /// Like [`on`](Self::on), for a listener that can fail.
    ///
    /// Its error goes to the [`on_error`](crate::Builder::on_error) hook, or else to the outermost send.
    #[track_caller]
    pub fn try_on<S, F>(&self, selector: S, listener: F) -> Subscription<M::Threading>
    where
        S: Selector<M::Event>,
        F: for<'a> FnMut(&Scope<'a, M>, S::Payload<'a>) -> Result<(), BoxError>
            + MaybeSend<M::Threading>,
    {
        self.subscribe(
            Terms::new(selector.selection()).with_replay(),
            fallible::<M, S, F>(listener),
        )
    }

    /// Calls `listener` for the next selected event only. It gets no replay.
    #[track_caller]
    pub fn once<S, F>(&self, selector: S, listener: F) -> Subscription<M::Threading>
    where
        S: Selector<M::Event>,
        F: for<'a> FnOnce(&Scope<'a, M>, S::Payload<'a>) + MaybeSend<M::Threading>,
    {
        self.subscribe_once(Terms::new(selector.selection()), single::<M, S, F>(listener))
    }

    /// Calls `listener` when the value that `select` derives from the context differs from the
    /// last one. It is not called on subscription, and counts as a listener on [`All`].
    ///
    /// ```
    /// # use mediator::prelude::*;
    /// # #[derive(MediatorContext)]
    /// # struct Cart { total: u32 }
    /// # #[mediator_events(context = Cart)]
    /// # enum CartEvent { Priced }
    /// # let cart = CartMediator::new(Cart { total: 0 });
    /// cart.watch(|cart| cart.total >= 50, |_, free| println!("free delivery: {free}"));
    /// ```
    #[track_caller]
    pub fn watch<V, G, F>(&self, mut select: G, listener: F) -> Subscription<M::Threading>
    where
        V: PartialEq,
        G: FnMut(&M::Context) -> V,
        F: FnMut(&Scope<'_, M>, &V),
        (G, F, V): MaybeSend<M::Threading>,
        V: 'static,
        G: 'static,
        F: 'static,
    {
        let terms = Terms::new(Selector::<M::Event>::selection(&All));
        self.read_between_sends(|context, _| {
            let last = select(context);
            let callback =
                Callback::<Listen<M>, _>::new((select, listener, last), |state, scope| {
                    let (select, listener, last) = state;
                    let value = select(scope.context());
                    if value != *last {
                        *last = value;
                        listener(scope, last);
                    }
                    Ok(())
                });
            self.subscribe(terms, Action::Listener(callback))
        })
    }

    /// How many listeners the selected events have. One on [`All`] counts only if `selector`
    /// covers every event too.
    pub fn listener_count(&self, selector: impl Selector<M::Event>) -> usize {
        self.core.count_listeners(&selector.selection().kinds)
    }

    /// Removes the listeners that [`listener_count`](Self::listener_count) counts, and returns
    /// their number. `clear(All)` removes every listener.
    ///
    /// A listener of several events stays on those that are not selected. Middlewares and stored
    /// replay events stay too.
    pub fn clear(&self, selector: impl Selector<M::Event>) -> usize {
        let affected = self.core.unregister_listeners(selector.selection().kinds);
        self.catch_up(false);
        affected
    }

    /// Drops the stored `#[event(replay)]` events that `selector` picks.
    pub fn clear_replay(&self, selector: impl Selector<M::Event>) {
        self.core.forget_replay(selector.selection().kinds);
        self.catch_up(false);
    }

    pub(crate) fn subscribe_once(
        &self,
        terms: Terms,
        callback: Callback<Listen<M>, M::Threading>,
    ) -> Subscription<M::Threading> {
        let key = self.install_with_key(terms, |key| {
            // Removing itself first settles a race with `off`: one of the two wins.
            Action::Listener(callback.adapt::<Listen<M>>(move |callback, scope| {
                if scope.handle.core.unregister(key) { callback(scope) } else { Ok(()) }
            }))
        });
        self.subscription(key)
    }
}

pub(crate) fn plain<M, S, F>(listener: F) -> Action<M>
where
    M: Definition,
    S: Selector<M::Event>,
    F: for<'a> FnMut(&Scope<'a, M>, S::Payload<'a>) + MaybeSend<M::Threading>,
{
    Action::Listener(Callback::<Listen<M>, _>::new(listener, |listener, scope| {
        if let Some(payload) = scope.payload::<S>() {
            listener(scope, payload);
        }
        Ok(())
    }))
}

pub(crate) fn fallible<M, S, F>(listener: F) -> Action<M>
where
    M: Definition,
    S: Selector<M::Event>,
    F: for<'a> FnMut(&Scope<'a, M>, S::Payload<'a>) -> Result<(), BoxError>
        + MaybeSend<M::Threading>,
{
    Action::Listener(Callback::<Listen<M>, _>::new(listener, |listener, scope| {
        let Some(payload) = scope.payload::<S>() else { return Ok(()) };
        listener(scope, payload).map_err(SendError::failed)
    }))
}

/// For [`Mediator::subscribe_once`].
pub(crate) fn single<M, S, F>(listener: F) -> Callback<Listen<M>, M::Threading>
where
    M: Definition,
    S: Selector<M::Event>,
    F: for<'a> FnOnce(&Scope<'a, M>, S::Payload<'a>) + MaybeSend<M::Threading>,
{
    Callback::<Listen<M>, _>::once(listener, |listener, scope| {
        if let (Some(listener), Some(payload)) = (listener.take(), scope.payload::<S>()) {
            listener(scope, payload);
        }
        Ok(())
    })
}
