//! The room: its state, its events and its rules.

use mediator::prelude::*;

#[derive(MediatorContext, Default)]
pub struct Room {
    /// How many messages have been let through.
    pub messages: u32,
}

#[mediator_events(context = Room)]
pub enum ChatEvent {
    /// Replayed, so that those who join later hear it too.
    #[event(replay)]
    Topic(String),
    #[event(modifier = count)]
    Said(String),
}

fn count(room: &Room) -> RoomPartial {
    Room::change().messages(room.messages + 1)
}

/// Opens a room that writes every message to `transcript`, private ones included.
pub fn open(transcript: impl Fn(String) + Send + 'static) -> ChatMediator {
    let room = ChatMediator::builder(Room::default())
        .middleware(chat_event::Said, |cx, _, text| {
            let is_public = cx.recipient().is_none();
            if is_public && is_shouting(text) {
                Flow::cancel("no shouting")
            } else {
                Flow::Continue
            }
        })
        .build();

    // Sends take turns, so the numbers come in order whichever threads the guests are on.
    room.on_said(move |cx, text| {
        let (from, to) = (cx.sender().unwrap_or("the room"), cx.recipient().unwrap_or("all"));
        transcript(format!("{}. {from} to {to}: {text}", cx.messages));
    });
    room
}

fn is_shouting(text: &str) -> bool {
    text.chars().any(char::is_uppercase) && !text.chars().any(char::is_lowercase)
}
