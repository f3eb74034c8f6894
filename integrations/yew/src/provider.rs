//! Handing a mediator down the component tree.

use std::any::type_name;
use std::rc::Rc;

use mediator::SendError;
use yew::prelude::*;

use crate::LocalMediator;
use crate::latest::{Latest, use_latest};

/// The properties of [`MediatorProvider`].
#[derive(Debug, PartialEq, Properties)]
#[non_exhaustive]
pub struct MediatorProviderProps<M: LocalMediator> {
    /// What [`use_mediator`] returns below. If it changes, the hooks move to the new one.
    pub mediator: M,
    /// Takes the errors, cancels included, that sends by [`use_emitter`](crate::use_emitter) and
    /// [`use_event_state`](crate::use_event_state) return. Such a send wrote nothing. Any other
    /// failure, such as a listener's, goes to the mediator's `on_error` hook.
    ///
    /// Without it a cancel is ignored, and any other error is reported like an uncaught exception.
    #[prop_or_default]
    pub onerror: Option<Callback<SendError>>,
    /// The components that can reach the mediator.
    #[prop_or_default]
    pub children: Html,
}

#[derive(Clone)]
pub(crate) struct Provided<M> {
    mediator: M,
    pub(crate) onerror: Rc<Latest<Option<Callback<SendError>>>>,
}

// A new `onerror` must not render every component below again.
impl<M: PartialEq> PartialEq for Provided<M> {
    fn eq(&self, other: &Self) -> bool {
        self.mediator == other.mediator
    }
}

/// Makes a mediator available to [`use_mediator`] in the components below it.
#[component]
pub fn MediatorProvider<M: LocalMediator>(props: &MediatorProviderProps<M>) -> Html {
    let onerror = use_latest(props.onerror.clone());
    let context = Provided { mediator: props.mediator.clone(), onerror };
    html! {
        <ContextProvider<Provided<M>> {context}>{ props.children.clone() }</ContextProvider<Provided<M>>>
    }
}

/// The mediator of the nearest [`MediatorProvider<M>`] above. Sends cause no render through it.
///
/// # Panics
/// There is no such provider.
#[hook]
pub fn use_mediator<M: LocalMediator>() -> M {
    let Some(provided) = use_context::<Provided<M>>() else {
        panic!("`use_mediator` needs a `MediatorProvider<{}>` above it", type_name::<M>());
    };
    provided.mediator
}
