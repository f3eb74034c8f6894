//! A cart with three events, their modifiers, two middlewares and two listeners.

use std::cell::RefCell;
use std::rc::Rc;

use mediator::prelude::*;
use wasm_size::{Input, show, verify, visit};

#[derive(MediatorContext)]
struct Cart {
    user: Option<String>,
    total: i64,
}

#[mediator_events(local, context = Cart)]
enum CartEvent {
    #[event(modifier = sign_in)]
    Login(String),
    #[event(modifier = add_price, middleware(needs_user))]
    ItemAdded(i64),
    #[event(modifier = empty)]
    Cleared,
}

fn sign_in(_: &Cart, user: &str) -> CartPartial {
    Cart::change().user(Some(user.to_owned()))
}

fn add_price(cart: &Cart, price: &i64) -> CartPartial {
    Cart::change().total(cart.total + price)
}

fn empty(_: &Cart, (): ()) -> CartPartial {
    Cart::change().total(0)
}

fn needs_user(cart: &Cart, _: &mut CartPartial, _: &CartEvent) -> Flow {
    if cart.user.is_some() { Flow::Continue } else { Flow::cancel("sign in first") }
}

fn main() {
    let cart = CartMediator::builder(Cart { user: None, total: 0 })
        .middleware(cart_event::ItemAdded, |_, changes, price| {
            if *price > 100 {
                changes.total = changes.total.map(|total| total - 10);
            }
            Flow::Continue
        })
        .build();
    let totals = Rc::new(RefCell::new(Vec::new()));
    let seen = Rc::clone(&totals);
    let recorder = cart.on(All, move |cart, _| seen.borrow_mut().push(cart.total));
    cart.on_login(|_, user| show(user));

    let mut refusals = 0;
    for input in visit() {
        let event = match input {
            Input::SignIn(user) => CartEvent::Login(user),
            Input::Add(price) => CartEvent::ItemAdded(price),
            Input::Clear => CartEvent::Cleared,
        };
        if let Err(error) = cart.send(event) {
            show(error.reason());
            refusals += 1;
        }
    }
    recorder.off();
    verify(&totals.borrow(), refusals);
}
