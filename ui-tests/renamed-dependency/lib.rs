//! Here `::mediator` does not exist, so generated code compiles only if it honours `crate = …`.

pub use bus;
use bus::prelude::*;

#[derive(MediatorContext, Default)]
#[mediator(crate = bus)]
#[non_exhaustive]
pub struct Users {
    pub count: u32,
    #[mediator(nested)]
    roles: Roles,
}

#[derive(MediatorContext, Default)]
#[mediator(crate = crate::bus)]
struct Roles {
    granted: u32,
}

#[mediator_events(context = Users, crate = ::bus, middleware(allow))]
#[non_exhaustive]
pub enum UserEvent {
    #[event(modifier = count)]
    Created { name: String },
    #[event(namespace)]
    Role(RoleEvent),
}

#[mediator_events(crate = self::bus)]
pub enum RoleEvent {
    Granted,
}

fn count(users: &Users) -> UsersPartial {
    Users::change().count(users.count + 1)
}

fn allow(_: &Users, _: &mut UsersPartial, _: &UserEvent) -> Flow {
    Flow::Continue
}

pub fn role_listeners(users: &UserMediator) -> usize {
    users.listener_count(event!(UserEvent, "role:granted"))
        + users.listener_count(events!(UserEvent, "role:*"))
}
