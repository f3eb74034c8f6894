//! A colleague's sends, and how a callback learns who they are from and to.

use super::{Colleague, Membership, Roster};
use crate::core::{
    ChangesOf, Definition, Member, Port, QueueableModifier, Scope, SendOptions, Wiring,
};
use crate::features::namespaces::{DomainEvent, NamespaceScope};
use crate::model::error::{SendError, Stage};
use crate::model::flow::Sent;
use crate::threading::{MaybeSend, Threading};
#[cfg(feature = "async")]
use {crate::core::Modifier, crate::features::asynchronous::send_gated};

impl<M: Port> Colleague<M> {
    /// Sends an event to one colleague.
    ///
    /// # Errors
    /// As for [`send`](crate::Mediator::send), or nobody has that name; then nothing is written.
    pub fn send_to(&self, recipient: &str, event: M::Event) -> Result<Sent, SendError> {
        self.send(Some(recipient), event, None)
    }

    /// [`send_to`](Self::send_to) with changes. See [`send_with`](crate::Mediator::send_with).
    pub fn send_to_with<F>(
        &self,
        recipient: &str,
        event: M::Event,
        modifier: F,
    ) -> Result<Sent, SendError>
    where
        F: FnOnce(&M::Context) -> ChangesOf<M> + MaybeSend<M::Threading>,
    {
        self.send(Some(recipient), event, Some(&mut Some(modifier)))
    }

    /// [Sends](crate::Mediator::send) an event to every other colleague, in joining order.
    pub fn broadcast(&self, event: M::Event) -> Result<Sent, SendError> {
        self.send(None, event, None)
    }

    /// [`broadcast`](Self::broadcast) with changes.
    pub fn broadcast_with<F>(&self, event: M::Event, modifier: F) -> Result<Sent, SendError>
    where
        F: FnOnce(&M::Context) -> ChangesOf<M> + MaybeSend<M::Threading>,
    {
        self.send(None, event, Some(&mut Some(modifier)))
    }

    fn send(
        &self,
        recipient: Option<&str>,
        event: M::Event,
        modifier: Option<&mut dyn QueueableModifier<M::Context, M::Threading>>,
    ) -> Result<Sent, SendError> {
        let (event, options) = self.address(recipient, event)?;
        self.0.handle.submit(event, modifier, Some(&options))
    }

    #[inline]
    fn address(
        &self,
        to: Option<&str>,
        event: M::Event,
    ) -> Result<(M::Event, SendOptions), SendError> {
        let Membership { handle, member, .. } = &*self.0;
        let options = SendOptions { from: Some(member.clone()), ..SendOptions::default() };
        let Some(name) = to else { return Ok((event, options)) };
        let Some(to) = Roster::with(handle.slots(), |roster| roster.find(name)) else {
            let envelope = handle.pack(event, None);
            let error: SendError = Member::unknown(name).at(envelope.name, Stage::Send);
            return Err(handle.root().refuse(envelope, error));
        };
        Ok((event, SendOptions { to: Some(to), ..options }))
    }
}

#[cfg(feature = "async")]
impl<M: Port> Colleague<M> {
    /// [`send_to`](Self::send_to), after all that [`send_async`](crate::Mediator::send_async) awaits.
    pub async fn send_to_async(&self, recipient: &str, event: M::Event) -> Result<Sent, SendError> {
        self.send_async(Some(recipient), event, None::<Modifier<_, _>>).await
    }

    /// [`send_to_with`](Self::send_to_with), the async way.
    pub async fn send_to_with_async(
        &self,
        recipient: &str,
        event: M::Event,
        modifier: impl FnOnce(&M::Context) -> ChangesOf<M> + MaybeSend<M::Threading>,
    ) -> Result<Sent, SendError> {
        self.send_async(Some(recipient), event, Some(Some(modifier))).await
    }

    /// [`broadcast`](Self::broadcast), the async way.
    pub async fn broadcast_async(&self, event: M::Event) -> Result<Sent, SendError> {
        self.send_async(None, event, None::<Modifier<_, _>>).await
    }

    /// [`broadcast_with`](Self::broadcast_with), the async way.
    pub async fn broadcast_with_async(
        &self,
        event: M::Event,
        modifier: impl FnOnce(&M::Context) -> ChangesOf<M> + MaybeSend<M::Threading>,
    ) -> Result<Sent, SendError> {
        self.send_async(None, event, Some(Some(modifier))).await
    }

    async fn send_async(
        &self,
        recipient: Option<&str>,
        event: M::Event,
        modifier: Option<impl QueueableModifier<M::Context, M::Threading>>,
    ) -> Result<Sent, SendError> {
        let (event, options) = self.address(recipient, event)?;
        send_gated::<M>(&self.0.handle, event, modifier, Some(options)).await
    }
}

macro_rules! address_methods {
    () => {
        /// The name of the colleague that sent the event, if one did.
        pub fn sender(&self) -> Option<&'a str> {
            Some(&self.options?.from.as_ref()?.name)
        }

        /// The name of the colleague that the event is addressed to, if it is to just one.
        pub fn recipient(&self) -> Option<&'a str> {
            Some(&self.options?.to.as_ref()?.name)
        }
    };
}

impl<'a, M: Definition, const IS_WATCH: bool> Scope<'a, M, IS_WATCH> {
    address_methods!();
}

impl<'a, E: DomainEvent, T: Threading, Seen> NamespaceScope<'a, E, T, Seen> {
    address_methods!();
}
