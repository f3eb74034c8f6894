//! A `Nested` type whose changes can add up to nothing.

use mediator::prelude::*;
use mediator::{EditError, Nested};

#[derive(Clone, Default)]
pub struct Offset(pub i32);

impl Partial for Offset {
    fn is_empty(&self) -> bool {
        self.0 == 0
    }

    fn merge(&mut self, later: Self) {
        self.0 += later.0;
    }
}

pub struct Position(pub i32);

impl Nested for Position {
    type Change = Offset;

    fn check(&self, _: &Offset) -> Result<(), EditError> {
        Ok(())
    }

    fn exchange(&mut self, offset: &mut Offset) {
        (self.0, offset.0) = (self.0 + offset.0, -offset.0);
    }

    fn into_change(self) -> Offset {
        unreachable!("no position is set as a whole")
    }
}
