//! The runtime reached through a re-export, and a domain from another crate.
#![deny(warnings, dead_code)]

use renamed_dependency::bus::prelude::*;
use renamed_dependency::{UserEvent, UserEventKind, Users};

#[derive(MediatorContext)]
#[mediator(crate = renamed_dependency::bus)]
struct App {
    #[mediator(nested)]
    users: Users,
}

#[mediator_events(context = App, crate = renamed_dependency::bus)]
enum AppEvent {
    Started,
    #[event(namespace, field = users)]
    User(UserEvent),
}

fn main() -> Result<(), SendError> {
    let app = AppMediator::new(App { users: Users::default() });
    app.on(event!(AppEvent, "user:created"), |cx, user| {
        assert_eq!((cx.users.count, user.name.as_str()), (1, "ada"));
    });
    app.send(AppEvent::Started)?;
    app.send(AppEvent::User(UserEvent::Created { name: "ada".into() }))?;
    assert_eq!(app.read(|app| app.users.count), 1);
    assert_eq!("user:created".parse(), Ok(AppEventKind::User(UserEventKind::Created)));
    Ok(())
}
