//! The domain of the mailing list. It announces any text, and knows nothing of tasks.

#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::io;

use mediator::prelude::*;
use mediator::{Namespace, RequestScope, SetEdit};
use serde::{Deserialize, Serialize};
use tokio::io::AsyncWriteExt;

#[derive(MediatorContext, Default, Serialize, Deserialize)]
#[mediator(serde)]
pub struct MailingList {
    #[mediator(nested)]
    addresses: BTreeSet<String>,
}

#[mediator_events(context = MailingList, serde)]
#[mediator_events(requests(async Subscribe = subscribe, async Announce = announce, async Post = post))]
#[derive(Clone)]
pub enum MailEvent {
    #[event(try_modifier = enlist)]
    Subscribed(String),
}

fn enlist(_: &MailingList, address: &String) -> Result<MailingListPartial, String> {
    let is_part = |part: &str| {
        !part.is_empty() && !part.contains(|c: char| c.is_whitespace() || c.is_control())
    };
    match address.split_once('@') {
        Some((user, host)) if is_part(user) && is_part(host) => {
            Ok(MailingList::change().addresses(SetEdit::Insert(address.clone())))
        }
        _ => Err(format!("{address:?} is not a mail address")),
    }
}

/// Adds all of the addresses or none, and answers with the length of the list.
#[derive(Request, Deserialize)]
#[request(response = usize, error = SendError)]
pub struct Subscribe(pub Vec<String>);

/// Mails a text to everyone on the list.
#[derive(Request)]
#[request(response = (), error = BoxError)]
pub struct Announce(pub String);

/// Hands over one mail. Replace its handler to reach a mail server.
#[derive(Request)]
#[request(response = (), error = io::Error)]
pub struct Post {
    pub to: String,
    pub text: String,
}

type Cx = RequestScope<Namespace<MailEvent>>;

async fn subscribe(Subscribe(addresses): Subscribe, mail: Cx) -> Result<usize, SendError> {
    mail.send_all_async(addresses.into_iter().map(MailEvent::Subscribed)).await?;
    Ok(mail.read(|list| list.addresses.len()))
}

async fn announce(Announce(text): Announce, mail: Cx) -> Result<(), BoxError> {
    for to in mail.read(|list| list.addresses.clone()) {
        mail.ask(Post { to, text: text.clone() }).await?;
    }
    Ok(())
}

async fn post(Post { to, text }: Post, _: Cx) -> io::Result<()> {
    let mut terminal = tokio::io::stdout();
    terminal.write_all(format!("mail to {to}: {text:?}\n").as_bytes()).await?;
    terminal.flush().await
}
