//! An app's enum, composed of domains.

mod domains;

use mediator::prelude::*;
use mediator::{Namespace, Stage, Within};

use crate::support::Log;
use domains::mail::{MailEvent, mail_event};
use domains::office::{Office, OfficeEvent, office_event};
use domains::users::{UserEvent, Users, UsersPartial, user_event};

#[derive(MediatorContext, Default)]
struct App {
    #[mediator(nested)]
    users: Users,
    #[mediator(nested)]
    office: Office,
}

in_both_modes! {
    in_mode! {
        #[mediator_events(context = App)]
        enum AppEvent {
            Started,
            #[event(namespace, field = users)]
            User(UserEvent),
            #[event(namespace, name = "post")]
            Mail(MailEvent),
            #[event(namespace, field = office)]
            Office(OfficeEvent),
            Stopped,
        }
    }

    fn app() -> AppMediator {
        AppMediator::new(App::default())
    }

    /// A domain's own code.
    fn greet_newcomers(users: &Namespace<UserEvent, Mode>) {
        users.on(user_event::Created, |cx, _| {
            let greet = |users: &Users| Users::change().greeted(users.greeted + 1);
            assert_eq!(cx.send_with(UserEvent::Greeted, greet), Sent::Queued);
        });
    }

    #[test]
    fn names_compose_and_parse() {
        let names: Vec<&str> = AppEventKind::ALL.iter().map(|kind| kind.name()).collect();
        assert_eq!(
            names,
            [
                "started",
                "user:created",
                "user:greeted",
                "post:queued",
                "post:gone",
                "office:opened",
                "office:staff:created",
                "office:staff:greeted",
                "office:mail:queued",
                "office:mail:gone",
                "stopped"
            ]
        );
        for kind in AppEventKind::ALL {
            assert_eq!(kind.name().parse(), Ok(kind));
        }
    }

    #[test]
    fn a_domain_sends_and_listens_in_its_own_terms_and_the_app_hears_it() {
        let (app, log) = (app(), Log::new());
        let users = app.namespace(app_event::User);
        greet_newcomers(&users);
        app.on(
            All,
            logs!(log, |cx, event| (event.name(), cx.changed().users, cx.changed().office)),
        );
        users.send(UserEvent::Created("ada")).unwrap();
        app.send(AppEvent::User(UserEvent::Created("bo"))).unwrap();
        assert_eq!(
            log.take(),
            [("user:created", true, false), ("user:greeted", true, false)].repeat(2)
        );
        assert_eq!(users.context(), Users { names: vec!["ada", "bo"], greeted: 2 });
        assert_eq!(app.read(|app| app.users.greeted), 2);
    }

    #[test]
    fn all_in_a_view_means_that_domain_and_comes_after_its_own_listeners() {
        let (app, log) = (app(), Log::new());
        let mail = app.namespace(app_event::Mail);
        mail.on(All, logs!(log, |_, event| event.name()));
        mail.on(mail_event::Queued, logs!(log, |_, queued| *queued.to));
        for event in [
            AppEvent::Started,
            AppEvent::Office(OfficeEvent::Mail(MailEvent::Sent)),
            AppEvent::Mail(MailEvent::Queued { to: "ada" }),
            AppEvent::Stopped,
        ] {
            app.send(event).unwrap();
        }
        assert_eq!(log.take(), ["ada", "queued"]);
    }

    #[test]
    fn the_app_selects_by_name_prefix_variant_or_the_domains_selector() {
        let (app, log) = (app(), Log::new());
        app.on(event!(AppEvent, "office:staff:created"), logs!(log, |_, name| *name));
        app.on(events!(AppEvent, "office:*"), logs!(log, |_, event| event.name()));
        app.on(events!(AppEvent, "*:created"), logs!(log, |_, _| "suffix"));
        app.on_user(logs!(log, |_, event| event.name()));
        app.on(Within(app_event::User, user_event::Created), logs!(log, |_, name| *name));

        app.send(AppEvent::Office(OfficeEvent::Staff(UserEvent::Created("ada")))).unwrap();
        assert_eq!(log.take(), ["ada", "office:staff:created", "suffix"]);
        app.send(AppEvent::User(UserEvent::Created("bo"))).unwrap();
        assert_eq!(log.take(), ["suffix", "created", "bo"]);
        app.send(AppEvent::Office(OfficeEvent::Opened)).unwrap();
        assert_eq!(log.take(), ["office:opened"]);
    }

    #[test]
    fn a_domains_middleware_judges_by_its_own_field_and_errors_have_the_full_name() {
        let app = app();
        let staff = app.namespace(Within(app_event::Office, office_event::Staff));
        app.namespace(app_event::User).send(UserEvent::Created("ada")).unwrap();
        staff.send(UserEvent::Created("ada")).unwrap();
        let error = staff.send(UserEvent::Created("ada")).unwrap_err();
        assert_eq!((error.event(), error.reason()), ("office:staff:created", Some("name taken")));
        assert_eq!(staff.context().names, ["ada"]);
    }

    #[test]
    fn the_apps_middlewares_edit_and_cancel_a_views_sends() {
        let app = app();
        app.middleware(app_event::User, |_, changes, _| {
            changes.users.get_or_insert_default().greeted = Some(9);
            Flow::Continue
        });
        app.middleware(events!(AppEvent, "post:*"), |_, _, _| Flow::cancel("offline"));
        let users = app.namespace(app_event::User);
        users.send(UserEvent::Created("ada")).unwrap();
        assert_eq!(users.context(), Users { names: vec!["ada"], greeted: 9 });
        assert_eq!(
            app.namespace(app_event::Mail).send(MailEvent::Sent).unwrap_err().reason(),
            Some("offline")
        );
    }

    #[test]
    fn an_event_that_changes_nothing_leaves_the_field_unwritten() {
        let (app, log) = (app(), Log::new());
        app.on(All, logs!(log, |cx, _| cx.changed().users));
        let users = app.namespace(app_event::User);
        users.send(UserEvent::Greeted).unwrap();
        users.send_with(UserEvent::Greeted, |_| UsersPartial::default()).unwrap();
        assert_eq!(log.take(), [false, false]);
    }

    #[test]
    fn a_domain_hands_views_to_its_own_domains() {
        let (app, log) = (app(), Log::new());
        let office = app.namespace(app_event::Office);
        let (staff, mail) =
            (office.namespace(office_event::Staff), office.namespace(office_event::Mail));
        greet_newcomers(&staff);
        mail.once(All, logs!(log, |_, event| event.name()));
        office.on(All, logs!(log, |_, event| event.name()));

        staff.send(UserEvent::Created("ada")).unwrap();
        mail.send(MailEvent::Sent).unwrap();
        mail.send(MailEvent::Sent).unwrap();
        assert_eq!(
            log.take(),
            ["staff:created", "staff:greeted", "gone", "mail:gone", "mail:gone"]
        );
        assert_eq!(staff.context(), Users { names: vec!["ada"], greeted: 1 });
        assert_eq!(app.read(|app| (app.office.staff.greeted, app.users.greeted)), (1, 0));
    }

    #[test]
    fn replay_and_priorities_work_through_a_view() {
        let (app, log) = (app(), Log::new());
        let users = app.namespace(app_event::User);
        users.send(UserEvent::Created("ada")).unwrap();
        let staff = app.namespace(app_event::Office).namespace(office_event::Staff);
        staff.on(All, logs!(log, |_, _| "staff"));
        users.on(user_event::Created, logs!(log, |_, name| *name));
        users.once(Priority(1, All), logs!(log, |_, _| "once"));
        users.send(UserEvent::Created("bo")).unwrap();
        assert_eq!(log.take(), ["ada", "once", "bo"]);
    }

    #[test]
    fn a_views_listener_fails_like_any_other() {
        let errors = Log::new();
        let app = AppMediator::builder(App::default()).on_error(errors.hook()).build();
        let staff = app.namespace(app_event::Office).namespace(office_event::Staff);
        let line = line!() + 1;
        let failing = staff.try_on(All, |_, _| Err("broken".into()));
        let error = errors.after(staff.send(UserEvent::Greeted));
        assert_eq!((error.event(), error.stage()), ("office:staff:greeted", Stage::Listener));
        assert_eq!(error.location().map(|at| (at.file(), at.line())), Some((file!(), line)));
        assert!(failing.off());
        staff.send(UserEvent::Greeted).unwrap();
        assert!(errors.take().is_empty());
    }

    #[test]
    fn a_views_listener_sees_a_colleagues_address() {
        let (app, log) = (app(), Log::new());
        let [ann, _bo] = ["ann", "bo"].map(|name| app.join(name).unwrap());
        let mail = app.namespace(app_event::Mail);
        mail.on(
            All,
            logs!(log, |cx, _| [cx.sender(), cx.recipient()].map(Option::unwrap).join(">")),
        );
        ann.send_to("bo", AppEvent::Mail(MailEvent::Sent)).unwrap();
        assert_eq!(log.take(), ["ann>bo"]);
    }

    #[test]
    fn the_app_counts_and_clears_one_domains_listeners() {
        let app = app();
        let users = app.namespace(app_event::User);
        users.on(All, |_, _| {});
        users.on(user_event::Greeted, |_, ()| {});
        app.namespace(app_event::Mail).on(All, |_, _| {});
        assert_eq!(app.listener_count(event!(AppEvent, "user:greeted")), 1);
        assert_eq!(app.clear(app_event::User), 2);
        assert_eq!(app.listener_count(All), 1);
    }

    #[test]
    fn a_view_keeps_the_mediator_and_its_listeners_do_not() {
        let app = app();
        let (weak, staff) =
            (app.downgrade(), app.namespace(app_event::Office).namespace(office_event::Staff));
        greet_newcomers(&staff);
        drop(app);
        staff.clone().send(UserEvent::Created("ada")).unwrap();
        drop(staff);
        assert!(weak.upgrade().is_none());
    }

    fn rename(_: &Users) -> UsersPartial {
        Users::change().names(vec!["app"])
    }

    fn closed(users: &Users, _: &mut UsersPartial, _: &ClubEvent) -> Flow {
        if users.greeted > 0 { Flow::cancel("closed") } else { Flow::Continue }
    }

    in_mode! {
        #[mediator_events(context = Users)]
        enum ClubEvent {
            #[event(namespace, modifier = rename, middleware(closed))]
            Member(UserEvent),
        }
    }

    #[test]
    fn a_domain_may_share_the_apps_context_and_the_apps_rules_prevail() {
        let members = ClubMediator::new(Users::default()).namespace(club_event::Member);
        members.send_with(UserEvent::Created("ada"), |_| Users::change().greeted(1)).unwrap();
        assert_eq!(members.context(), Users { names: vec!["app"], greeted: 1 });
        assert_eq!(members.send(UserEvent::Created("app")).unwrap_err().reason(), Some("closed"));
    }
}

#[test]
fn a_shared_apps_views_go_to_other_threads() {
    let app = domains::office::OfficeMediator::new(Office::default());
    let staff = app.namespace(office_event::Staff);
    std::thread::scope(|threads| {
        for name in ["ada", "bo", "cy"] {
            let staff = staff.clone();
            threads.spawn(move || staff.send(UserEvent::Created(name)).unwrap());
        }
    });
    assert_eq!(staff.read(|staff| staff.names.len()), 3);
}
