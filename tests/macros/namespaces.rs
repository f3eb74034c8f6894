//! The tables, selectors and declared rules of enums that hold other enums.

use std::sync::mpsc;

use mediator::prelude::*;
use mediator::{ErrorKind, Within};

#[derive(MediatorContext, Default)]
struct Users {
    count: u32,
}

#[derive(MediatorContext, Default)]
struct App {
    #[mediator(nested)]
    users: Users,
    log: Vec<&'static str>,
}

#[mediator_events]
enum RoleEvent {
    Granted(u8),
    #[event(internal)]
    Audited,
}

#[mediator_events(context = Users, middleware(at_most_two))]
enum UserEvent {
    #[event(modifier = count_user)]
    Created { name: String },
    #[event(namespace)]
    Role(RoleEvent),
}

#[mediator_events(context = App)]
enum LogEvent {
    #[event(modifier = note)]
    Noted(&'static str),
}

#[mediator_events(context = App)]
enum AppEvent {
    Started,
    #[event(namespace, field = users)]
    User(UserEvent),
    Paused,
    #[event(namespace, name = "journal")]
    Log(LogEvent),
    Stopped,
}

fn count_user(users: &Users) -> UsersPartial {
    Users::change().count(users.count + 1)
}

fn at_most_two(_: &Users, changes: &mut UsersPartial, _: &UserEvent) -> Flow {
    if changes.count > Some(2) { Flow::cancel("full") } else { Flow::Continue }
}

fn note(_: &App, line: &&'static str) -> AppPartial {
    App::change().log(vec![line])
}

fn created(name: &str) -> AppEvent {
    AppEvent::User(UserEvent::Created { name: name.into() })
}

#[test]
fn kinds_are_spliced_in_order() {
    assert_eq!(
        AppEventKind::ALL.map(AppEventKind::name),
        [
            "started",
            "user:created",
            "user:role:granted",
            "user:role:audited",
            "paused",
            "journal:noted",
            "stopped"
        ]
    );
    for (index, kind) in AppEventKind::ALL.into_iter().enumerate() {
        assert_eq!(kind.index(), index);
        assert_eq!(kind.to_string().parse(), Ok(kind));
        assert_eq!(kind.is_internal(), kind.name() == "user:role:audited");
    }
    assert_eq!(created("ada").kind(), AppEventKind::User(UserEventKind::Created));
}

#[test]
fn selectors_reach_into_namespaces() {
    let app = AppMediator::new(App::default());
    let (heard, lines) = mpsc::channel();
    let [a, b, c, d, e] = std::array::from_fn(|_| heard.clone());
    app.on(event!(AppEvent, "user:created"), move |_, user| a.send(user.name.clone()).unwrap());
    app.on(event!(AppEvent, "user:role:granted"), move |_, level| {
        b.send(format!("level {level}")).unwrap();
    });
    app.on(Within(app_event::User, user_event::Role), move |_, role| {
        c.send(format!("role {}", role.name())).unwrap();
    });
    app.on_user(move |_, user| d.send(format!("user {}", user.name())).unwrap());
    app.on(events!(AppEvent, "*ped"), move |_, event| e.send(event.name().into()).unwrap());

    app.send(created("ada")).unwrap();
    app.send(AppEvent::User(UserEvent::Role(RoleEvent::Granted(3)))).unwrap();
    app.send(AppEvent::User(UserEvent::Role(RoleEvent::Audited))).unwrap();
    app.send(AppEvent::Started).unwrap();
    app.send(AppEvent::Paused).unwrap();
    app.send(AppEvent::Stopped).unwrap();
    assert_eq!(
        lines.try_iter().collect::<Vec<_>>(),
        [
            "ada",
            "user created",
            "level 3",
            "role granted",
            "user role:granted",
            "role audited",
            "user role:audited",
            "stopped"
        ]
    );
}

#[test]
fn a_domain_keeps_its_declared_rules() {
    let app = AppMediator::new(App::default());
    app.send(created("ada")).unwrap();
    app.send(created("bob")).unwrap();
    let refused = app.send(created("eve")).unwrap_err();
    assert_eq!((refused.kind(), refused.reason()), (ErrorKind::Cancelled, Some("full")));
    app.send(AppEvent::Log(LogEvent::Noted("hello"))).unwrap();
    assert_eq!(app.read(|app| (app.users.count, app.log.clone())), (2, vec!["hello"]));
}

#[test]
fn a_generic_or_local_enum_has_namespaces() {
    #[mediator_events(local)]
    enum LoadEvent<T> {
        Loaded(T),
        #[event(namespace)]
        Role(RoleEvent),
    }
    let (heard, levels) = mpsc::channel();
    let loader = LoadMediator::new(Users::default());
    loader.on(event!(LoadEvent<char>, "role:granted"), move |_, level| heard.send(*level).unwrap());
    loader.send(LoadEvent::Loaded('x')).unwrap();
    loader.namespace(load_event::Role).send(RoleEvent::Granted(4)).unwrap();
    assert_eq!(levels.try_iter().collect::<Vec<_>>(), [4]);
}
