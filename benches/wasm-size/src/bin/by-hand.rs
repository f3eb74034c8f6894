//! The cart of `with-mediator.rs`, as a `match` and a list of boxed listeners.

use std::cell::RefCell;
use std::rc::Rc;

use wasm_size::{Input, show, verify, visit};

struct Cart {
    user: Option<String>,
    total: i64,
}

enum CartEvent {
    Login(String),
    ItemAdded(i64),
    Cleared,
}

type Listener = Box<dyn FnMut(&Cart, &CartEvent)>;

struct Hub {
    cart: Cart,
    listeners: Vec<Option<Listener>>,
}

impl Hub {
    fn on(&mut self, listener: impl FnMut(&Cart, &CartEvent) + 'static) -> usize {
        self.listeners.push(Some(Box::new(listener)));
        self.listeners.len() - 1
    }

    fn off(&mut self, listener: usize) {
        self.listeners[listener] = None;
    }

    fn send(&mut self, event: CartEvent) -> Result<(), &'static str> {
        let cart = &mut self.cart;
        match &event {
            CartEvent::Login(user) => cart.user = Some(user.clone()),
            CartEvent::ItemAdded(_) if cart.user.is_none() => return Err("sign in first"),
            CartEvent::ItemAdded(price) => cart.total += price - if *price > 100 { 10 } else { 0 },
            CartEvent::Cleared => cart.total = 0,
        }
        for listener in self.listeners.iter_mut().flatten() {
            listener(cart, &event);
        }
        Ok(())
    }
}

fn main() {
    let mut hub = Hub { cart: Cart { user: None, total: 0 }, listeners: Vec::new() };
    let totals = Rc::new(RefCell::new(Vec::new()));
    let seen = Rc::clone(&totals);
    let recorder = hub.on(move |cart, _| seen.borrow_mut().push(cart.total));
    hub.on(|_, event| {
        if let CartEvent::Login(user) = event {
            show(user);
        }
    });

    let mut refusals = 0;
    for input in visit() {
        let event = match input {
            Input::SignIn(user) => CartEvent::Login(user),
            Input::Add(price) => CartEvent::ItemAdded(price),
            Input::Clear => CartEvent::Cleared,
        };
        if let Err(reason) = hub.send(event) {
            show(reason);
            refusals += 1;
        }
    }
    hub.off(recorder);
    verify(&totals.borrow(), refusals);
}
