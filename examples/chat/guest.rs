//! A colleague with an inbox, so that it can wait for messages on a thread of its own.

use std::sync::mpsc::{self, Receiver, RecvError};

use mediator::prelude::*;
use mediator::{Colleague, NameTaken};

use crate::room::{ChatEvent, ChatMediator};

#[derive(Debug, PartialEq)]
pub struct Message {
    /// `None` if the room itself spoke.
    pub from: Option<String>,
    pub text: String,
}

/// Leaves the room when dropped.
pub struct Guest {
    colleague: Colleague<ChatMediator>,
    inbox: Receiver<Message>,
}

impl Guest {
    pub fn join(room: &ChatMediator, name: &str) -> Result<Self, NameTaken> {
        let colleague = room.join(name)?;
        let (post, inbox) = mpsc::channel();
        // A listener runs on the sender's thread and holds up every other send, so this one only
        // hands the message over. Waiting here for the guest's reply would deadlock.
        colleague.on(All, move |cx, (ChatEvent::Topic(text) | ChatEvent::Said(text))| {
            // A guest who is just leaving misses the message, which is no fault of the sender's.
            let _ = post.send(Message { from: cx.sender().map(String::from), text: text.clone() });
        });
        Ok(Self { colleague, inbox })
    }

    /// Waits for the next message.
    pub fn hear(&self) -> Result<Message, RecvError> {
        self.inbox.recv()
    }

    pub fn say(&self, text: &str) -> Result<Sent, SendError> {
        self.colleague.broadcast(ChatEvent::Said(text.into()))
    }

    pub fn whisper(&self, recipient: &str, text: &str) -> Result<Sent, SendError> {
        self.colleague.send_to(recipient, ChatEvent::Said(text.into()))
    }
}
