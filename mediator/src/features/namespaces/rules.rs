//! A domain's part in the sends of its app.

use super::{ContextIn, Domain, MediatorIn};
use crate::core::{Definition, PartialOf, Rules, Written};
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

/// What `changes` write of the domain's context.
#[inline]
pub fn mark_domain<M: Definition, D: Domain<M>>(
    changes: &mut PartialOf<M>,
) -> Written<MediatorIn<D::Inner>> {
    let Some(changes) = D::changes(changes) else { return Default::default() };
    (ContextIn::<D::Inner>::changed_by(changes), MediatorIn::<D::Inner>::mark(changes))
}
