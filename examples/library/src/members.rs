//! The register of members, which is a namespace of the desk.

use mediator::prelude::*;

/// The register.
#[derive(MediatorContext, Debug, Default)]
pub struct Members {
    /// How many people are on it.
    pub count: usize,
}

/// What happens to the register.
#[mediator_events(context = Members)]
#[derive(Debug)]
pub enum MemberEvent {
    /// Someone signed up at the [desk](super::Desk).
    #[event(modifier = enrol)]
    Joined(String),
    /**
     * Someone handed their card in.
     */
    #[event(modifier = strike_off)]
    Left(String),
}

fn enrol(members: &Members) -> MembersPartial {
    Members::change().count(members.count + 1)
}

fn strike_off(members: &Members) -> MembersPartial {
    Members::change().count(members.count.saturating_sub(1))
}
