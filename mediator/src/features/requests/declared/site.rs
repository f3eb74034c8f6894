//! Registering the declared handlers of an app and its domains, as the mediator is built.

use std::any::Any;

use super::handler::Declaration;
use super::listing::Listing;
use crate::core::{Builder, Definition, Port, Slots};
use crate::features::namespaces::{Domain, MediatorIn, Namespace, path_to};
use crate::threading::Threading;

/// Implemented by every generated mediator.
#[doc(hidden)]
pub trait Declares: Definition {
    const REQUESTS: &'static Listing = &Listing::EMPTY;

    /// Registers the handlers.
    fn declare<H: Port<Definition = Self>>(_site: &Site<'_, H>) {}
}

#[doc(hidden)]
pub fn declare_requests<M: Declares>(builder: &Builder<M>) {
    if const { !M::REQUESTS.is_empty() } {
        M::declare::<M>(&Site { slots: builder.slots(), path: () });
    }
}

/// Where an enum sits in a mediator that is being built.
pub struct Site<'a, H: Port> {
    slots: &'a Slots<H::Threading>,
    path: H::Path,
}

#[doc(hidden)]
impl<H: Port> Site<'_, H> {
    pub fn domain<D: Domain<H::Definition>>(&self)
    where
        MediatorIn<D::Inner>: Declares,
    {
        if const { !MediatorIn::<D::Inner>::REQUESTS.is_empty() } {
            let site = Site { slots: self.slots, path: path_to::<H, D>(&self.path) };
            MediatorIn::<D::Inner>::declare::<Namespace<D::Inner, H::Threading>>(&site);
        }
    }

    /// # Panics
    /// A generic request, which no constant can tell from another, is declared twice.
    pub fn handler<T: Threading, F>(&self, declaration: Declaration<T, F>) {
        let slots: Option<&Slots<T>> = (self.slots as &dyn Any).downcast_ref();
        let slots = slots.unwrap_or_else(|| unreachable!("a `Listing` has compared the modes"));
        if let Err(taken) = (declaration.register)(declaration.handler, slots, &self.path) {
            panic!(
                "request `{}` is declared twice among an enum and its namespaces",
                taken.request()
            );
        }
    }
}
