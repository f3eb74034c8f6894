//! The strict lints, forbidden: generated code neither breaks them nor tries to allow them.
#![deny(warnings)]
#![forbid(
    absolute_paths_not_starting_with_crate,
    dead_code,
    deprecated,
    elided_lifetimes_in_paths,
    explicit_outlives_requirements,
    future_incompatible,
    let_underscore_drop,
    macro_use_extern_crate,
    meta_variable_misuse,
    missing_copy_implementations,
    missing_debug_implementations,
    missing_docs,
    non_local_definitions,
    nonstandard_style,
    private_bounds,
    private_interfaces,
    redundant_imports,
    redundant_lifetimes,
    rust_2018_idioms,
    rust_2021_compatibility,
    rust_2024_compatibility,
    single_use_lifetimes,
    trivial_bounds,
    trivial_casts,
    trivial_numeric_casts,
    unnameable_types,
    unreachable_pub,
    unsafe_code,
    unused,
    unused_import_braces,
    unused_lifetimes,
    unused_qualifications,
    unused_results,
    variant_size_differences
)]

use std::collections::BTreeMap;
use std::convert::Infallible;

use mediator::{event, events, field, mediator_events, Flow, MediatorContext, Namespace, Request};

#[derive(Debug)]
struct Secret;

/// Public.
#[derive(MediatorContext, Debug)]
pub struct Account<'a, T> {
    /// Public.
    pub name: &'a str,
    /// Nested.
    #[mediator(nested)]
    pub limits: Limits,
    /// Entities.
    #[mediator(entities, no_undo)]
    pub cards: BTreeMap<u8, Limits>,
    extra: T,
    secret: Secret,
}

/// Every field is `Copy`.
#[derive(MediatorContext, Clone, Copy, Debug)]
pub struct Limits {
    /// Public.
    pub daily: u128,
}

/// Public.
#[mediator_events(context = Limits, middleware(allow), requests(Daily = daily))]
#[derive(Clone, Copy, Debug)]
pub enum LimitEvent {
    /// A view.
    #[event(modifier = raise, replay)]
    Raised {
        /// Public.
        to: u128,
    },
    /// A pair.
    Moved(u64, u64),
    /// A unit.
    #[event(try_modifier = refuse, coalesce)]
    Reset,
    /// Back.
    #[event(undo)]
    Undone,
    /// And forth.
    #[event(redo)]
    Redone,
}

/// Public.
#[derive(Request, Clone, Copy, Debug)]
#[request(response = u128)]
pub struct Daily;

/// Generic, with a namespace.
#[mediator_events(context = Account<'static, T>)]
#[derive(Debug)]
pub enum AccountEvent<T> {
    /// A namespace.
    #[event(namespace, field = limits, from)]
    Limit(LimitEvent),
    /// A generic view.
    Loaded {
        /// Public.
        data: T,
    },
}

fn raise(_: &Limits, raised: LimitEventRaised<'_>) -> LimitsPartial {
    Limits::change().daily(*raised.to)
}

fn refuse(_: &Limits) -> Result<LimitsPartial, &'static str> {
    Err("never")
}

#[expect(clippy::unnecessary_wraps)]
fn daily(_: Daily, limits: &Namespace<LimitEvent>) -> Result<u128, Infallible> {
    Ok(limits.read(|limits| *field!(Limits, daily).get(limits)))
}

fn allow(_: &Limits, _: &mut LimitsPartial, _: &LimitEvent) -> Flow {
    Flow::Continue
}

// Nothing that is generated for these is used, or can be reached.
mod private {
    #[derive(mediator::MediatorContext)]
    pub(crate) struct Unused {
        pub(crate) count: u8,
    }

    #[mediator::mediator_events]
    pub(crate) enum UnusedEvent {
        Only { count: u8 },
    }
}

fn main() {
    let unused = private::Unused { count: 1 };
    let private::UnusedEvent::Only { count } = private::UnusedEvent::Only { count: unused.count };
    assert_eq!(count, 1);

    let limits = LimitMediator::new(Limits { daily: 1 });
    assert_eq!(limits.listener_count(event!(LimitEvent, "raised")), 0);
    assert_eq!(limits.listener_count(events!(LimitEvent, "r*")), 0);
}
