//! Writing a send to an entry, and reading it to deliver it.

use mediator::hooks::{Entry, StoredSend};
use mediator::{BoxError, JsonEvent, JsonPartial};

use super::keys::check_keys;
use super::label::Label;
use super::reader::{Origin, Reader};

/// Adds a send to `entry`, unless the log or a snapshot would not give it back.
pub(crate) fn push<E: JsonEvent, P: JsonPartial>(
    entry: &mut Entry,
    event: &E,
    changes: &P,
) -> Result<(), BoxError> {
    entry.push_if(event, changes, check_keys::<P>)
}

/// The event of a send in the entry at `position`. It fails where this release would misread it.
pub(crate) fn read_event<E: JsonEvent>(
    send: &StoredSend<'_>,
    position: i64,
    label: &Label,
) -> Result<E, BoxError> {
    let origin = Origin { is_checked: label.is_checked(position), is_migrated: false };
    Ok(Reader::new(label).read(&send.event_json(), origin)?.0)
}

/// What another replica or tab has committed, each send with its `Meta`.
#[cfg(any(feature = "postgres", feature = "browser"))]
pub(crate) fn read_decision<M: crate::Storable>(
    line: &str,
    label: &Label,
) -> Result<mediator::hooks::Decision<M>, BoxError> {
    let (mut events, mut changes) = (Reader::new(label), Reader::new(label));
    let mut decision = mediator::hooks::Decision::new();
    for send in mediator::hooks::read_sends(line)? {
        // Only listeners get the event. A key that a newer release has put in a payload's own type
        // is lost to nobody, and must not stop a rolling deploy.
        let event: M::Event = events.parse(&send.event_json())?;
        let origin = Origin { is_checked: true, is_migrated: false };
        let (changes, _) = send.read_changes(|json| changes.read(json, origin))?;
        send.meta().scope(|| decision.push(event, changes));
    }
    Ok(decision)
}
