//! `cfg`, `deprecated`, discriminants, and the attributes of other macros.
#![deny(warnings, dead_code)]

use mediator::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(MediatorContext, Default)]
#[cfg_attr(not(miri), mediator(partial = Patch))]
struct Gated {
    #[cfg(miri)]
    missing: DoesNotExist,
    #[cfg(miri)]
    twin: DoesNotExist,
    #[cfg(not(miri))]
    twin: u8,
    #[cfg_attr(not(miri), mediator(skip))]
    skipped: u8,
    #[cfg_attr(miri, mediator(nonsense))]
    kept: u8,
}

#[cfg_attr(not(miri), mediator_events(context = Gated))]
#[cfg_attr(not(miri), mediator_events(local))]
enum GatedEvent {
    #[cfg(miri)]
    #[event(modifier = does_not_exist)]
    Missing(DoesNotExist),
    #[cfg(miri)]
    Twin(DoesNotExist),
    #[cfg(not(miri))]
    Twin(u8),
    #[cfg_attr(not(miri), event(name = "on"))]
    #[cfg_attr(miri, event(name = "off"))]
    Named {
        #[cfg(miri)]
        missing: DoesNotExist,
        kept: u8,
    },
    Shrunk(#[cfg(miri)] DoesNotExist, u8),
}

#[mediator_events]
#[cfg(miri)]
enum AbsentEvent {
    Missing(DoesNotExist),
}

#[derive(Clone, Copy)]
#[mediator_events]
#[repr(u8)]
#[non_exhaustive]
enum CodeEvent {
    High = 200,
    Low(u8) = 3,
    #[non_exhaustive]
    Next {
        code: u8,
    },
}

#[derive(Serialize, MediatorContext, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
struct Shared {
    #[serde(default)]
    user_name: String,
}

#[derive(Serialize)]
#[serde(tag = "type")]
#[mediator_events(context = Shared)]
#[derive(Deserialize, Default)]
enum SharedEvent {
    #[default]
    #[serde(rename = "begin")]
    Started,
    #[doc(hidden)]
    #[doc(alias = "quit")]
    #[doc = concat!("Computed ", "docs.")]
    Stopped {
        #[serde(skip)]
        code: u8,
    },
}

#[deprecated = "use `u8`"]
struct OldType;

#[derive(MediatorContext)]
struct Aging {
    #[deprecated = "use `new`"]
    old: u8,
    new: u8,
    #[expect(deprecated)]
    old_type: OldType,
}

#[mediator_events(context = Aging)]
enum AgingEvent {
    #[deprecated = "use `New`"]
    Old,
    #[deprecated]
    #[event(modifier = renew)]
    OldView { code: u8 },
    New {
        #[deprecated]
        old: u8,
    },
    #[allow(deprecated)]
    OldPayload(OldType),
    #[deprecated]
    #[event(namespace)]
    Code(CodeEvent),
}

fn renew(_: &Aging) -> AgingPartial {
    Aging::change().new(1)
}

#[deprecated]
#[derive(MediatorContext)]
struct Retired {
    count: u8,
}

#[deprecated]
#[mediator_events]
enum RetiredEvent {
    Left { code: u8 },
}

#[expect(deprecated)]
fn own_uses() -> [&'static str; 6] {
    assert!(!RetiredPartial::from(Retired { count: 1 }).is_empty());
    [
        AgingEvent::Old.name(),
        AgingEvent::OldView { code: 1 }.name(),
        AgingEvent::New { old: 1 }.name(),
        AgingEvent::OldPayload(OldType).name(),
        AgingEvent::Code(CodeEvent::High).name(),
        RetiredEvent::Left { code: 1 }.name(),
    ]
}

fn main() -> Result<(), SendError> {
    let gated = GatedMediator::new(Gated::default());
    gated.on_shrunk(|cx, only| assert_eq!(cx.twin + cx.skipped, *only));
    gated.send_with(GatedEvent::Twin(1), |_| Patch { twin: Some(1), kept: None })?;
    gated.send(GatedEvent::Shrunk(1))?;
    assert_eq!(GatedEvent::Named { kept: 1 }.name(), "on");
    assert_eq!(GatedEventKind::ALL.len(), 3);

    let codes = [CodeEvent::High, CodeEvent::Low(1), CodeEvent::Next { code: 1 }];
    assert_eq!(codes.map(|code| code.kind().index()), [0, 1, 2]);

    assert_eq!(serde_json::to_string(&SharedEvent::default()).unwrap(), r#"{"type":"begin"}"#);
    assert_eq!(own_uses()[4], "code:high");
    Ok(())
}
