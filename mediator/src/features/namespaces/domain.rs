//! The link between a namespace variant and the enum inside it.

use super::rules::mark_domain;
use crate::core::{Definition, PartialOf, Written};
use crate::model::context::MediatorContext;
use crate::model::event::{Event, EventKind};
use crate::model::names::KindInfo;
use crate::model::selector::{Selection, Selector};

/// An enum that can be a namespace of another. Every `#[mediator_events]` enum is one, and
/// only the macro implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an enum of events",
    label = "needs `#[mediator_events]`",
    note = "put `#[mediator_events]` on the enum"
)]
pub trait DomainEvent: Event {
    /// The context that the enum declares, or `()`.
    type Context: MediatorContext + 'static;
    #[doc(hidden)]
    type Mediator: Definition<Event = Self, Context = Self::Context>;
    /// How its context is found in the app's when the variant names no field.
    #[doc(hidden)]
    type Projection;
}

#[doc(hidden)]
pub const fn is_domain<T: DomainEvent>() -> bool {
    true
}

/// Why `E` cannot be a namespace, if it cannot.
#[doc(hidden)]
pub const fn domain_problem<E: DomainEvent>() -> Option<&'static str> {
    if E::Mediator::TAKES_SCOPE {
        Some(
            "this enum declares a middleware that takes a `Scope`, and a namespace has no mediator of its own; make it take the context, or declare it on the outer enum",
        )
    } else if KindInfo::any_is_deepest(E::Kind::TABLE) {
        Some("namespaces nest at most three deep; move one of the inner enums further out")
    } else {
        None
    }
}

pub(crate) type MediatorIn<E> = <E as DomainEvent>::Mediator;
pub(crate) type ContextIn<E> = <E as DomainEvent>::Context;
pub(crate) type PartialIn<E> = <ContextIn<E> as MediatorContext>::Partial;

/// The selector of a variant of `E` that holds another enum.
#[doc(hidden)]
pub trait Embeds<E: Event>: 'static {
    type Event: DomainEvent;
    /// The index of the domain's first kind among those of `E`.
    const OFFSET: usize;

    fn wrap(event: Self::Event) -> E;
    fn unwrap(event: &E) -> Option<&Self::Event>;
}

/// The selector of an `#[event(namespace)]` variant of the mediator `M`. Only the macro implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a namespace of `{M}`",
    label = "not a namespace",
    note = "use the selector of a variant that is marked `#[event(namespace)]`"
)]
pub trait Domain<M: Definition>: Embeds<M::Event, Event = <Self as Domain<M>>::Inner> {
    /// The domain's enum.
    type Inner: DomainEvent;

    /// Adds the fields that lead to the domain's context.
    #[doc(hidden)]
    fn push_fields(_fields: &mut Vec<&'static str>) {}
    #[doc(hidden)]
    fn context(outer: &M::Context) -> &ContextIn<Self::Inner>;
    #[doc(hidden)]
    fn edit_context(outer: &mut M::Context, edit: impl FnOnce(&mut ContextIn<Self::Inner>));
    #[doc(hidden)]
    fn written(outer: &Written<M>) -> &Written<MediatorIn<Self::Inner>>;
    /// Lends the domain's part of the changes, and makes room for it if there is none yet.
    #[doc(hidden)]
    fn edit<R>(outer: &mut PartialOf<M>, edit: impl FnOnce(&mut PartialIn<Self::Inner>) -> R) -> R;
    /// What the changes write of the domain's context. A field overrides it, to make no room.
    #[doc(hidden)]
    #[inline]
    fn mark(outer: &mut PartialOf<M>) -> Written<MediatorIn<Self::Inner>> {
        Self::edit(outer, |changes| mark_domain::<Self::Inner>(Some(changes)))
    }
}

/// A domain's selector, used on the app's mediator: `Within(app_event::User, user_event::Created)`.
///
/// `event!(AppEvent, "user:created")` makes the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Within<N, S>(pub N, pub S);

#[diagnostic::do_not_recommend]
impl<E: Event, N: Embeds<E>, S: Selector<N::Event>> Selector<E> for Within<N, S> {
    type Payload<'a> = S::Payload<'a>;

    fn selection(&self) -> Selection {
        self.1.selection().shifted(N::OFFSET)
    }

    #[inline]
    fn payload(event: &E) -> Option<S::Payload<'_>> {
        S::payload(N::unwrap(event)?)
    }
}

impl<E: Event, N: Embeds<E>, S: Embeds<N::Event>> Embeds<E> for Within<N, S> {
    type Event = S::Event;
    const OFFSET: usize = N::OFFSET + S::OFFSET;

    fn wrap(event: S::Event) -> E {
        N::wrap(S::wrap(event))
    }

    fn unwrap(event: &E) -> Option<&S::Event> {
        S::unwrap(N::unwrap(event)?)
    }
}

#[diagnostic::do_not_recommend]
impl<M, N, S> Domain<M> for Within<N, S>
where
    M: Definition,
    N: Domain<M>,
    S: Domain<MediatorIn<N::Inner>>,
{
    type Inner = S::Inner;

    fn push_fields(fields: &mut Vec<&'static str>) {
        N::push_fields(fields);
        S::push_fields(fields);
    }

    fn context(outer: &M::Context) -> &ContextIn<S::Inner> {
        S::context(N::context(outer))
    }

    fn edit_context(outer: &mut M::Context, edit: impl FnOnce(&mut ContextIn<S::Inner>)) {
        N::edit_context(outer, |context| S::edit_context(context, edit));
    }

    fn written(outer: &Written<M>) -> &Written<MediatorIn<S::Inner>> {
        S::written(N::written(outer))
    }

    fn edit<R>(changes: &mut PartialOf<M>, edit: impl FnOnce(&mut PartialIn<S::Inner>) -> R) -> R {
        N::edit(changes, |changes| S::edit(changes, edit))
    }
}

/// A mediator's own enum, as a domain.
pub(crate) struct Whole;

impl<E: DomainEvent> Embeds<E> for Whole {
    type Event = E;
    const OFFSET: usize = 0;

    fn wrap(event: E) -> E {
        event
    }

    fn unwrap(event: &E) -> Option<&E> {
        Some(event)
    }
}

#[diagnostic::do_not_recommend]
impl<M, E> Domain<M> for Whole
where
    M: Definition<Event = E, Context = E::Context>,
    E: DomainEvent<Mediator = M>,
{
    type Inner = E;

    fn context(outer: &E::Context) -> &E::Context {
        outer
    }

    fn edit_context(outer: &mut E::Context, edit: impl FnOnce(&mut E::Context)) {
        edit(outer);
    }

    fn written(outer: &Written<M>) -> &Written<M> {
        outer
    }

    fn edit<R>(changes: &mut PartialIn<E>, edit: impl FnOnce(&mut PartialIn<E>) -> R) -> R {
        edit(changes)
    }
}
