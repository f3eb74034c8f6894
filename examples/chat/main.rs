//! A chat room whose guests are colleagues on their own threads: `cargo run --example chat`.

mod guest;
mod room;
#[cfg(test)]
mod tests;

use std::thread;

use mediator::prelude::*;

use guest::{Guest, Message};
use room::ChatEvent;

fn main() -> Result<(), BoxError> {
    plan_lunch(|line| println!("{line}"))
}

fn plan_lunch(log: impl Fn(String) + Clone + Send + 'static) -> Result<(), BoxError> {
    let room = room::open(log.clone());
    let ann = Guest::join(&room, "ann")?;
    room.send(ChatEvent::Topic("lunch".into()))?;
    log(format!("the topic is {}", ann.hear()?.text));

    // They join before ann asks, as only the topic is replayed to latecomers.
    let mut threads = Vec::new();
    for (name, dish) in [("bo", "noodles"), ("cy", "soup")] {
        let guest = Guest::join(&room, name)?;
        threads.push(thread::spawn(move || vote(&guest, dish)));
    }

    if let Err(error) = ann.say("WHAT SHALL WE EAT?") {
        log(format!("refused: {error}"));
    }
    ann.say("What shall we eat?")?;
    for thread in threads {
        thread.join().map_err(|_| "a guest panicked")??;
    }

    let mut votes = [ann.hear()?.text, ann.hear()?.text];
    votes.sort();
    log(format!("ann heard: {}", votes.join(", ")));

    // bo's thread has ended and dropped its colleague.
    if let Err(error) = ann.whisper("bo", "Noodles it is.") {
        log(format!("refused: {error}"));
    }
    Ok(())
}

/// Answers the first guest who speaks, in private.
fn vote(guest: &Guest, dish: &str) -> Result<(), BoxError> {
    let topic = guest.hear()?.text;
    loop {
        if let Message { from: Some(asker), .. } = guest.hear()? {
            guest.whisper(&asker, &format!("{dish} for {topic}"))?;
            return Ok(());
        }
    }
}
