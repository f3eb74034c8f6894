//! Requests, responses and errors as a wrapper of all types sees them.

use std::any::{Any, type_name};
use std::convert::identity;
use std::fmt::{self, Debug, Display, Formatter};

use super::{MaybeSendRequest, Outcome, Request, RequestError};
use crate::threading::{MaybeSend, Shared, Threading};

/// A value of any type, with the name of that type for when it is the wrong one.
struct Value<T: Threading> {
    boxed: T::AnyBox,
    type_name: &'static str,
}

impl<T: Threading> Value<T> {
    fn new<V: MaybeSend<T>>(value: V) -> Self {
        Self { boxed: value.into_any_box(), type_name: type_name::<V>() }
    }

    /// `V` is the request `R`, its response or its error.
    fn restore<V: 'static, R: Request>(self) -> Result<V, RequestError<R::Error>> {
        let (request, expected, found) = (R::name(), type_name::<V>(), self.type_name);
        let value = T::open_box(self.boxed).downcast().map(|value| *value);
        value.map_err(|_| RequestError::WrongType { request, expected, found })
    }
}

/// A request of any type. See [`Mediator::wrap_all`](crate::Mediator::wrap_all).
pub struct AnyRequest<T: Threading = Shared> {
    value: Value<T>,
    name: &'static str,
    try_clone: fn(&Self) -> Option<Self>,
}

/// The response to an [`AnyRequest`].
pub struct AnyResponse<T: Threading = Shared> {
    value: Value<T>,
}

/// The handler's error for an [`AnyRequest`]. `Debug` and `Display` both give its `Debug` form.
pub struct AnyError<T: Threading = Shared> {
    value: Value<T>,
    debug: fn(&dyn Any, &mut Formatter<'_>) -> fmt::Result,
}

impl<T: Threading> AnyRequest<T> {
    pub(super) fn new<R: MaybeSendRequest<T>>(request: R) -> Self {
        Self {
            value: Value::new(request),
            name: R::name(),
            try_clone: |this| this.downcast_ref().and_then(R::try_clone).map(Self::new),
        }
    }

    pub(super) fn restore<R: Request>(self) -> Result<R, RequestError<R::Error>> {
        self.value.restore::<R, R>()
    }

    /// The [name](Request::name) of the request's type.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// A copy to retry with, if the request's type is `Clone`.
    pub fn try_clone(&self) -> Option<Self> {
        (self.try_clone)(self)
    }
}

impl<T: Threading> Request for AnyRequest<T> {
    type Response = AnyResponse<T>;
    type Error = AnyError<T>;

    fn try_clone(&self) -> Option<Self> {
        Self::try_clone(self)
    }
}

impl<T: Threading> AnyResponse<T> {
    /// An answer in the handler's place. If it is not of the request's response type, the caller
    /// gets [`RequestError::WrongType`].
    pub fn new<V: MaybeSend<T>>(response: V) -> Self {
        Self { value: Value::new(response) }
    }
}

impl<T: Threading> AnyError<T> {
    fn new<E: Debug + MaybeSend<T>>(error: E) -> Self {
        Self {
            value: Value::new(error),
            debug: |error, formatter| {
                error.downcast_ref::<E>().map_or(Ok(()), |error| error.fmt(formatter))
            },
        }
    }
}

macro_rules! downcasts {
    ($($any:ident),*) => {$(
        impl<T: Threading> $any<T> {
            /// The value inside, if it is a `V`.
            pub fn downcast_ref<V: 'static>(&self) -> Option<&V> {
                T::peek_box(&self.value.boxed).downcast_ref()
            }

            /// The value inside, to edit or replace, if it is a `V`.
            pub fn downcast_mut<V: 'static>(&mut self) -> Option<&mut V> {
                T::peek_box_mut(&mut self.value.boxed).downcast_mut()
            }
        }
    )*};
}

downcasts!(AnyRequest, AnyResponse, AnyError);

impl<T: Threading> Debug for AnyRequest<T> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("AnyRequest").field(&self.name).finish()
    }
}

impl<T: Threading> Debug for AnyResponse<T> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("AnyResponse").field(&self.value.type_name).finish()
    }
}

impl<T: Threading> Debug for AnyError<T> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        (self.debug)(T::peek_box(&self.value.boxed), formatter)
    }
}

impl<T: Threading> Display for AnyError<T> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        Debug::fmt(self, formatter)
    }
}

pub(super) fn erase_outcome<T: Threading, R: MaybeSendRequest<T>>(
    outcome: Outcome<R>,
) -> Outcome<AnyRequest<T>> {
    let erase = |error| RequestError::Failed(AnyError::new(error));
    outcome.map(AnyResponse::new).map_err(|error| error.split().map_or_else(identity, erase))
}

pub(super) fn restore_outcome<T: Threading, R: Request>(
    outcome: Outcome<AnyRequest<T>>,
) -> Outcome<R> {
    let restore = |error: AnyError<T>| {
        error.value.restore::<R::Error, R>().map_or_else(identity, RequestError::Failed)
    };
    let response = outcome.map_err(|error| error.split().map_or_else(identity, restore))?;
    response.value.restore::<R::Response, R>()
}
