//! The parts of the page. None has a property that another part sets.

mod basket;
mod catalogue;
mod feeds;
mod header;

pub use basket::Basket;
pub use catalogue::Catalogue;
pub use feeds::{EventLog, Notifications};
pub use header::{Badge, SignIn, ThemeSwitch};
