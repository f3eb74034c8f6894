//! Transactions that a replica can run too.

use super::sending::{Gates, Work, admit, send_envelopes};
use crate::core::{
    Definition, Mediator, Port, Root, SendOptions, TransactionFn, TransactionSink, Wiring,
};
use crate::features::transactions::{Transaction, pack_all, run_transaction};
use crate::model::error::SendError;
use crate::model::flow::Sent;
use crate::threading::{Closure, Lock, MaybeSend, Threading, downcast, holder, signatures};

holder!(Pending<T, V> = T::Lock<Option<V>>);

on_every_handle!(
    /// [`send_all`](Self::send_all), after all that [`send_async`](Self::send_async) awaits.
    ///
    /// # Errors
    /// As for those two, or the events could never fit an async listener's strict buffer together.
    pub async fn send_all_async(
        &self,
        events: impl IntoIterator<Item = own!(Event)>,
    ) -> Result<Sent, SendError> {
        let envelopes = pack_all::<own!(Port)>(self, events);
        send_envelopes(self.root(), envelopes, SendOptions::default(), true).await
    }

    /// A [`transaction`](Self::transaction) that works on any mediator, a replica too.
    ///
    /// `work` runs at most once, on the newest state. Its value is returned once the commit is
    /// durable. It cannot await, so `tx.send` refuses an event that has an async check, and does
    /// not wait for room with an async listener.
    ///
    /// # Errors
    /// As for `transaction`.
    pub async fn transaction_async<R, X, F>(&self, work: F) -> Result<R, X>
    where
        F: FnOnce(&Transaction<'_, own!(Port)>) -> Result<R, X> + MaybeSend<own!(Mode)>,
        X: From<SendError>,
        Result<R, X>: MaybeSend<own!(Mode)>,
    {
        transact::<own!(Port), _, _, _>(self, work, |work, transaction| work(transaction)).await
    }
);

/// [`transaction_async`](Mediator::transaction_async) around one event, which first awaits all that
/// [`send_async`](Mediator::send_async) does. `work` is handed the event, and may send it once.
///
/// # Errors
/// As for those two.
pub async fn transaction_with<M, R, X, F>(
    mediator: &Mediator<M>,
    event: M::Event,
    work: F,
) -> Result<R, X>
where
    M: Definition,
    F: FnOnce(&Transaction<'_, M>, M::Event) -> Result<R, X>,
    X: From<SendError>,
    (F, M::Event): MaybeSend<M::Threading>,
    Result<R, X>: MaybeSend<M::Threading>,
{
    let mut envelopes = vec![mediator.pack(event, None)];
    let _places = admit(&mediator.root(), &mut envelopes, &SendOptions::default()).await?;
    let envelope = envelopes.swap_remove(0);
    let (kind, event) = (envelope.kind, envelope.open::<M>().event);
    transact::<M, _, _, _>(mediator, (work, event), move |(work, event), transaction| {
        transaction.admit(kind);
        work(transaction, event)
    })
    .await
}

/// `state` is the user's, and `call` is ours, as in [`Closure::new`].
async fn transact<H, S, R, X>(
    handle: &H::Target,
    state: S,
    call: impl Fn(S, &Transaction<'_, H>) -> Result<R, X> + Send + 'static,
) -> Result<R, X>
where
    H: Port,
    S: MaybeSend<H::Threading>,
    X: From<SendError>,
    Result<R, X>: MaybeSend<H::Threading>,
{
    let Some(carrier) = Gates::carrier(handle.slots()) else {
        return run_transaction(handle, |transaction| call(state, transaction));
    };
    let result =
        <Result<R, X> as MaybeSend<H::Threading>>::share_holder::<Pending>(Lock::new(None));
    let path: H::Path = handle.path();
    let once = Closure::<Once<H>, H::Threading>::once(state, move |state, (root, sink, result)| {
        let handle = H::Target::at(root.clone(), &path);
        let outcome = state.take().map(|state| call(state, &Transaction::new(&handle, sink)));
        let commits: bool = matches!(outcome, Some(Ok(_)));
        *slot::<H::Threading, R, X>(result).lock() = outcome;
        commits
    });
    let work = Closure::<TransactionFn<H>, H::Threading>::with(
        once.into_inner(),
        result.clone(),
        |once, result, (root, sink)| once((root, sink, result)),
    );
    let work = Work::Transaction(handle.pack_transaction(work));
    let carried = Gates::carry(&carrier, &handle.root(), work, SendOptions::default())?;
    let (carried, outcome) = (carried.await, slot::<H::Threading, R, X>(&result).lock().take());
    match (carried, outcome) {
        (Ok(()), Some(outcome)) => outcome,
        // Any other error means that the state which the closure saw may never have been stored.
        (Err(error), Some(Err(own))) if error.is_cancelled() => Err(own),
        (carried, _) => Err(carried.err().unwrap_or_else(SendError::lost_panic).into()),
    }
}

signatures! {
    Once<H: Port>((
        &'a Root<H::Threading>,
        &'a mut dyn TransactionSink<H::Event, H::Context>,
        &'a <H::Threading as Threading>::AnyPtr,
    )) -> bool;
}

fn slot<T: Threading, R, X>(result: &T::AnyPtr) -> &T::Lock<Option<Result<R, X>>>
where
    Result<R, X>: 'static,
{
    downcast::<_, T>(result)
}
