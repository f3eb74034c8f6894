//! What the two programs share: input that the optimiser cannot see through, and output that it
//! cannot drop.

use std::hint::black_box;

/// Something that the person at the page does.
pub enum Input {
    SignIn(String),
    Add(i64),
    Clear,
}

/// A visit that is refused once, earns a discount, and ends with an empty cart.
pub fn visit() -> Vec<Input> {
    black_box(vec![Input::Add(5), Input::SignIn("ada".into()), Input::Add(120), Input::Clear])
}

/// Stands for an update of the page.
pub fn show<T>(value: T) {
    black_box(value);
}

/// Aborts unless the program did what both must do.
pub fn verify(totals: &[i64], refusals: usize) {
    if totals != [0, 110, 0] || refusals != 1 {
        std::process::abort();
    }
}
