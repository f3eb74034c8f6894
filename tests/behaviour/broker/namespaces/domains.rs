//! Domains that know nothing of any app.

pub mod users {
    use mediator::prelude::*;

    #[derive(MediatorContext, Clone, Debug, Default, PartialEq)]
    pub struct Users {
        pub names: Vec<&'static str>,
        pub greeted: u32,
    }

    #[mediator_events(context = Users)]
    pub enum UserEvent {
        #[event(replay, modifier = enrol, middleware(unique))]
        Created(&'static str),
        Greeted,
    }

    fn enrol(users: &Users, name: &&'static str) -> UsersPartial {
        Users::change().names([&users.names[..], &[*name]].concat())
    }

    fn unique(users: &Users, _: &mut UsersPartial, event: &UserEvent) -> Flow {
        match event {
            UserEvent::Created(name) if users.names.contains(name) => Flow::cancel("name taken"),
            _ => Flow::Continue,
        }
    }
}

pub mod mail {
    use mediator::prelude::*;

    #[mediator_events]
    pub enum MailEvent {
        Queued {
            to: &'static str,
        },
        #[event(name = "gone")]
        Sent,
    }
}

/// A domain that is made of domains.
pub mod office {
    use mediator::prelude::*;

    use super::mail::MailEvent;
    use super::users::{UserEvent, Users};

    #[derive(MediatorContext, Default)]
    pub struct Office {
        #[mediator(nested)]
        pub staff: Users,
    }

    #[mediator_events(context = Office)]
    pub enum OfficeEvent {
        Opened,
        #[event(namespace, field = staff)]
        Staff(UserEvent),
        #[event(namespace)]
        Mail(MailEvent),
    }
}
