//! The domain alone, with no app and no server.

use std::sync::mpsc;

use super::*;

fn subscribe(addresses: &[&str]) -> Subscribe {
    Subscribe(addresses.iter().map(ToString::to_string).collect())
}

#[tokio::test]
async fn an_announcement_reaches_each_address_once() -> Result<(), BoxError> {
    let mail = MailMediator::new(MailingList::default()).as_namespace();
    let (outgoing, posted) = mpsc::channel();
    mail.replace_handler_sync(move |Post { to, text }, _| {
        outgoing.send(format!("{to} {text}")).map_err(io::Error::other)
    });

    assert_eq!(mail.ask(subscribe(&["b@x.test", "a@x.test", "b@x.test"])).await?, 2);
    mail.ask(Announce("hello".into())).await?;
    assert!(posted.try_iter().eq(["a@x.test hello", "b@x.test hello"]));
    Ok(())
}

#[tokio::test]
async fn one_bad_address_keeps_the_others_out() {
    let mail = MailMediator::new(MailingList::default()).as_namespace();
    for bad in ["", "a", "a@", "@x.test", "a@x.test\nBcc: b@x.test"] {
        let error = mail.ask(subscribe(&["a@x.test", bad])).await.unwrap_err();
        assert!(error.to_string().ends_with("is not a mail address"), "{error}");
    }
    assert_eq!(mail.ask(subscribe(&[])).await.unwrap(), 0);
}
