//! Compiles our own cases in both threading modes. `in_mode!` there adds the mode's option.

#![expect(clippy::duplicate_mod, reason = "once for each mode")]

#[path = "."]
pub mod local {
    const NAME: &str = "local";
    const DECLARED: &str = "local, declared";

    macro_rules! in_mode {
        ($item:item) => {
            #[mediator_events(local)]
            $item
        };
    }

    pub mod asked;
    pub mod grown;
    pub mod ours;
}

#[path = "."]
pub mod shared {
    const NAME: &str = "shared";
    const DECLARED: &str = "shared, declared";

    macro_rules! in_mode {
        ($item:item) => {
            $item
        };
    }

    pub mod asked;
    pub mod grown;
    pub mod ours;
}
