use mediator::prelude::*;

#[derive(MediatorContext)]
struct Board {
    #[mediator(entities)]
    cards: std::collections::BTreeMap<u8, Card>,
}

#[derive(MediatorContext)]
struct Card {
    title: String,
}

fn main() {
    let _ = field!(Board, cards[1].title);
}
