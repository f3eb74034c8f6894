//! A domain's part in the sends of its app.

use super::{Domain, DomainEvent, MediatorIn, PartialIn};
use crate::core::{Definition, Rules, Written};
use crate::model::context::MediatorContext;
use crate::model::error::SendError;

impl<M: Definition> Rules<'_, M> {
    #[inline]
    pub fn domain_modifier<D: Domain<M>>(&mut self, event: &D::Inner) -> Result<(), SendError> {
        self.in_domain::<D>(event, MediatorIn::<D::Inner>::modify)
    }

    #[inline]
    pub fn domain_middlewares<D: Domain<M>>(&mut self, event: &D::Inner) -> Result<(), SendError> {
        self.in_domain::<D>(event, MediatorIn::<D::Inner>::intercept)
    }

    #[inline]
    fn in_domain<D: Domain<M>>(
        &mut self,
        event: &D::Inner,
        run: impl Fn(&mut Rules<'_, MediatorIn<D::Inner>>) -> Result<(), SendError>,
    ) -> Result<(), SendError> {
        self.narrow(D::context(self.context), event, |changes, run| D::edit(changes, run), run)
    }
}

/// What `changes` write of a domain's context, and of those inside it.
#[inline]
pub fn mark_domain<E: DomainEvent>(changes: Option<&mut PartialIn<E>>) -> Written<E::Mediator> {
    let Some(changes) = changes else { return Default::default() };
    (E::Context::__changed_by(changes), E::Mediator::__mark(changes))
}
