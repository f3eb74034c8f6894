//! Two releases of one app. The first has a `local` mediator, and the second a shared one.

macro_rules! release {
    ($module:ident, [$($mode:tt)*], {$($fields:tt)*}, {$($events:tt)*}) => {
        pub mod $module {
            use mediator::VecEdit;
            use mediator::prelude::*;
            use serde::{Deserialize, Serialize};

            #[derive(MediatorContext, Default, Serialize, Deserialize)]
            #[mediator(serde)]
            pub struct Notes {
                pub title: String,
                #[mediator(nested)]
                pub items: Vec<String>,
                pub serial: u64,
                pub ratio: Option<f64>,
                #[serde(skip)]
                pub password: String,
                $($fields)*
            }

            #[mediator_events($($mode)* serde, context = Notes)]
            pub enum NotesEvent {
                #[event(try_modifier = add)]
                Added(String),
                #[event(modifier = entitle)]
                Titled(String),
                #[event(modifier = number)]
                Numbered(u64),
                #[event(modifier = divide)]
                Divided(f64),
                /// Its listener sends `Added`.
                #[event(modifier = entitle)]
                Ordered(String),
                #[event(modifier = sign_in)]
                #[serde(skip)]
                SignedIn(String),
                Pinged,
                #[event(internal)]
                Audited,
                #[event(undo)]
                Undone,
                $($events)*
            }

            fn add(notes: &Notes, item: &str) -> Result<NotesPartial, &'static str> {
                if item.is_empty() {
                    return Err("an item needs a text");
                }
                let at: usize = notes.items.len();
                Ok(Notes::change().items(VecEdit::Insert { index: at, value: item.to_owned() }))
            }

            pub fn entitle(_: &Notes, title: &str) -> NotesPartial {
                Notes::change().title(title.to_owned())
            }

            fn number(_: &Notes, serial: &u64) -> NotesPartial {
                Notes::change().serial(*serial)
            }

            fn divide(_: &Notes, divisor: &f64) -> NotesPartial {
                Notes::change().ratio(Some(1.0 / divisor))
            }

            fn sign_in(_: &Notes, password: &str) -> NotesPartial {
                Notes::change().password(password.to_owned())
            }
        }
    };
}

release!(first, [local,], {}, {});
release!(second, [], {
    #[serde(default)]
    pub stars: u32,
}, {
    #[event(modifier = entitle)]
    Renamed(String),
    #[event(modifier = super::star)]
    Starred,
});

fn star(notes: &second::Notes, (): ()) -> second::NotesPartial {
    second::Notes::change().stars(notes.stars + 1)
}
