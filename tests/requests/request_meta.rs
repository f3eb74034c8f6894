//! A request runs under its caller's `Meta`.

use std::task::Poll;

use mediator::Meta;
use mediator::prelude::*;

use crate::polling::poll;

#[derive(Request)]
#[request(response = Option<String>)]
struct User;

#[derive(Request)]
#[request(response = Option<String>)]
struct UserLater;

fn user() -> Option<String> {
    Meta::current().get("user").map(str::to_owned)
}

in_both_modes! {
    in_mode! {
        #[mediator_events]
        enum AppEvent {}
    }

    #[test]
    fn a_synchronous_handler_sees_it() {
        let app = AppMediator::new(());
        app.handle_sync(|User, _| Ok(user())).unwrap();
        let seen = Meta::new().with("user", "ada").scope(|| app.request_sync(User));
        assert_eq!(seen.unwrap().as_deref(), Some("ada"));
        assert_eq!(app.request_sync(User).unwrap(), None);
    }

    #[test]
    fn requests_that_take_turns_keep_their_own_through_wrappers_waits_and_nesting() {
        let app = AppMediator::new(());
        app.handle_sync(|User, _| Ok(user())).unwrap();
        app.handle(|UserLater, cx| async move {
            tokio::task::yield_now().await;
            Ok(cx.request(User).await.unwrap())
        })
        .unwrap();
        app.wrap_all(|request, _, next| next.run(request));

        let ask = |name| Box::pin(Meta::new().with("user", name).scope_async(app.request(UserLater)));
        let (mut ada, mut bob) = (ask("ada"), ask("bob"));
        assert!(poll(&mut ada).is_pending() && poll(&mut bob).is_pending());
        assert_eq!(user(), None);
        assert_eq!(poll(&mut ada).map(Result::unwrap), Poll::Ready(Some("ada".into())));
        assert_eq!(poll(&mut bob).map(Result::unwrap), Poll::Ready(Some("bob".into())));
    }
}
