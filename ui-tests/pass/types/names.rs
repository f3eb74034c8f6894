//! Names that collide with keywords, with std, or with what the macros generate.
#![deny(warnings, dead_code)]

use mediator::prelude::*;

#[derive(MediatorContext, Default)]
struct Awkward {
    r#type: u8,
    r#gen: u8,
    r#async: u8,
    default: u8,
    merge: u8,
    is_empty: u8,
    clone: u8,
    eq: u8,
    fmt: u8,
    from: u8,
    into: u8,
    new: u8,
    change: u8,
    changes: u8,
    value: u8,
    context: u8,
    _private: u8,
    größe: u8,
}

#[mediator_events(context = Awkward)]
#[allow(clippy::upper_case_acronyms)]
enum AwkwardEvent {
    Error(u8),
    Err,
    Ok,
    None,
    Some(u8),
    Type { r#type: u8, event: u8, r#fn: u8, clone: u8 },
    A,
    HTTPError,
    Utf8Text,
    Kind { kind: u8 },
    Context,
    Event,
    Target,
    Payload,
    Selector,
    Mediator { id: u8 },
    ALL,
    Option,
    Clone,
    Größe,
}

#[mediator_events]
#[allow(non_camel_case_types)]
enum LowerEvent {
    r#match,
    r#loop { r#in: u8 },
    name,
    index,
    already_snake(u8),
}

// Its module of selectors is `r#type`.
#[mediator_events]
enum Type {
    Checked,
}

// Functions named like the locals of generated code.
#[mediator_events(context = Awkward, middleware(rules))]
enum ShadowEvent {
    #[event(modifier = field_0, middleware(event))]
    Set(u8),
}

fn rules(_: &Awkward, _: &mut AwkwardPartial, _: &ShadowEvent) -> Flow {
    Flow::Continue
}

fn event(_: &Awkward, _: &mut AwkwardPartial, _: &ShadowEvent) -> Flow {
    Flow::Continue
}

fn field_0(_: &Awkward) -> AwkwardPartial {
    Awkward::change().value(1)
}

fn main() -> Result<(), SendError> {
    let mut changes = Awkward::change().r#type(1).default(2).merge(3).is_empty(4).clone(5).into(6);
    Partial::merge(&mut changes, Awkward::change().r#gen(7));
    assert!(!Partial::is_empty(&changes));
    assert_eq!(
        format!("{changes:?}"),
        "AwkwardPartial { type: 1, gen: 7, default: 2, merge: 3, is_empty: 4, clone: 5, into: 6 }"
    );

    let awkward = AwkwardMediator::new(Awkward::default());
    awkward.on_error(|_, code| assert_eq!(*code, 1));
    awkward.on_type(|_, view| assert_eq!(view.r#type, view.r#fn));
    awkward.on_http_error(|_, ()| {});
    awkward.on_kind(|_, view: AwkwardEventKindView<'_>| assert_eq!(*view.kind, 1));
    awkward.on(awkward_event::None, |_, ()| {});
    let mut names = Vec::new();
    for event in [
        AwkwardEvent::Error(1),
        AwkwardEvent::Err,
        AwkwardEvent::Ok,
        AwkwardEvent::None,
        AwkwardEvent::Some(1),
        AwkwardEvent::Type { r#type: 1, event: 2, r#fn: 1, clone: 3 },
        AwkwardEvent::A,
        AwkwardEvent::HTTPError,
        AwkwardEvent::Utf8Text,
        AwkwardEvent::Kind { kind: 1 },
        AwkwardEvent::Context,
        AwkwardEvent::Event,
        AwkwardEvent::Target,
        AwkwardEvent::Payload,
        AwkwardEvent::Selector,
        AwkwardEvent::Mediator { id: 1 },
        AwkwardEvent::ALL,
        AwkwardEvent::Option,
        AwkwardEvent::Clone,
        AwkwardEvent::Größe,
    ] {
        names.push(event.name());
        awkward.send(event)?;
    }
    assert_eq!(names[5..9], ["type", "a", "http_error", "utf8_text"]);
    assert_eq!(<AwkwardEventKind as EventKind>::ALL.len(), names.len());

    let lower = [
        LowerEvent::r#match,
        LowerEvent::r#loop { r#in: 1 },
        LowerEvent::name,
        LowerEvent::index,
        LowerEvent::already_snake(1),
    ];
    assert_eq!(
        lower.map(|event| event.name()),
        ["match", "loop", "name", "index", "already_snake"]
    );

    let types = TypeMediator::new(());
    types.on(r#type::Checked, |_, ()| {});
    types.send(Type::Checked)?;
    ShadowMediator::new(Awkward::default()).send(ShadowEvent::Set(1))?;
    Ok(())
}
