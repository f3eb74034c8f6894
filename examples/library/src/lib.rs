//! The front desk of a lending library, published as a crate.
//!
//! Its manual is generated from its events: run `cargo doc -p library-example --open`, and start
//! at [`DeskMediator`].
//!
//! ```
//! use library_example::{Book, Copies, Desk, DeskEvent, DeskMediator};
//!
//! let desk = DeskMediator::new(Desk::default());
//! desk.send(DeskEvent::Opened)?;
//! desk.send(DeskEvent::Acquired(Book { title: "Emma".into() }))?;
//! desk.send(DeskEvent::Lent { title: "Emma".into(), member: "ada".into() })?;
//! assert!(desk.read(|desk| desk.shelf.is_empty()));
//!
//! let again = desk.send(DeskEvent::Lent { title: "Emma".into(), member: "bob".into() });
//! assert_eq!(again.unwrap_err().reason(), Some("that book is not on the shelf"));
//!
//! desk.send(DeskEvent::Undone)?;
//! assert_eq!(desk.ask_sync(Copies("Emma".into()))?, 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![forbid(missing_docs, missing_debug_implementations, unreachable_pub, unused_qualifications)]
#![deny(clippy::pedantic)]

pub mod members;
mod rules;

use mediator::prelude::*;

use members::{MemberEvent, Members};

/// Something to lend.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Book {
    /// What identifies it.
    pub title: String,
}

/// What the front desk knows.
#[derive(MediatorContext, Debug, Default)]
pub struct Desk {
    /// Whether the doors are open. Nothing leaves [`Self::shelf`] while they are shut.
    pub open: bool,
    /// Each [`Book`] that can be lent now.
    pub shelf: Vec<Book>,
    /// Who may borrow.
    #[mediator(nested)]
    pub members: Members,
}

/// What happens at the desk.
#[mediator_events(context = Desk, middleware(rules::within_capacity))]
#[mediator_events(requests(Copies = rules::copies))]
#[derive(Debug)]
#[non_exhaustive]
pub enum DeskEvent {
    /// The doors opened.
    #[event(modifier = rules::open, replay)]
    Opened,
    /// A new [`Book`] went on the shelf.
    #[event(name = "book:acquired", modifier = rules::shelve, coalesce)]
    Acquired(Book),
    /// A member took a book home, until it is [returned].
    ///
    /// The book has to be on the shelf.
    ///
    /// [returned]: Self::Returned
    #[event(name = "book:lent", try_modifier = rules::lend, middleware(rules::only_when_open))]
    Lent {
        /// The [title](Book::title) of the book.
        title: String,
        /// Who has it.
        member: String,
    },
    /// A book came back, this many days late.
    #[event(name = "book:returned", modifier = rules::take_back)]
    Returned(Book, u32),
    /// Someone joined or left. See [`members`].
    #[event(namespace, field = members)]
    Member(MemberEvent),
    /// The last entry was a slip.
    #[event(undo)]
    Undone,
    /// It was right after all.
    #[event(redo)]
    Redone,
}

/// How many books of this title are on the shelf.
#[derive(Request, Debug)]
#[request(response = usize)]
pub struct Copies(pub String);
