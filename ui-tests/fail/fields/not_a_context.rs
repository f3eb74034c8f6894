use mediator::field;

struct App {
    total: u32,
}

fn main() {
    let _ = field!(App, total);
}
