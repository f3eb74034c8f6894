//! What an app meets as it grows. This file is compiled once for each threading mode.

use mediator::prelude::*;

use super::NAME;
use crate::harness::{Case, count, one};
use crate::workloads::{MANY_FIELDS, QUEUED, READ, TWO_FIELDS};

/// Declares a context of these `String`s, and a case that replaces its `first`.
macro_rules! strings {
    ($module:ident: $($field:ident)*) => {
        mod $module {
            use super::*;

            #[derive(MediatorContext, Default)]
            struct Form {
                first: String,
                $($field: String,)*
            }

            in_mode! {
                #[mediator_events(context = Form)]
                enum FormEvent {
                    #[event(modifier = clear)]
                    Cleared(u64),
                }
            }

            fn clear(_: &Form, &amount: &u64) -> FormPartial {
                count(amount);
                Form::change().first(std::hint::black_box(String::new()))
            }

            pub fn case(workload: crate::workloads::Workload) -> Case {
                let app = FormMediator::new(Form::default());
                app.on_cleared(|_, &amount| count(amount));
                Case::new(workload, NAME, app, |app| _ = app.send(FormEvent::Cleared(one())))
            }
        }
    };
}

strings!(two: second);
strings!(sixty:
    a1 a2 a3 a4 a5 a6 a7 a8 a9 b0 b1 b2 b3 b4 b5 b6 b7 b8 b9 c0 c1 c2 c3 c4 c5 c6 c7 c8 c9 d0
    d1 d2 d3 d4 d5 d6 d7 d8 d9 e0 e1 e2 e3 e4 e5 e6 e7 e8 e9 f0 f1 f2 f3 f4 f5 f6 f7 f8 f9
);

#[derive(MediatorContext)]
struct Gauge {
    level: u64,
}

in_mode! {
    #[mediator_events(context = Gauge)]
    enum GaugeEvent {
        First(u64),
        Second(u64),
    }
}

fn queued() -> Case {
    let app = GaugeMediator::new(Gauge { level: 1 });
    app.on_first(|cx, &amount| {
        count(amount);
        cx.send(GaugeEvent::Second(amount));
    });
    app.on_second(|_, &amount| count(amount));
    Case::new(QUEUED, NAME, app, |app| _ = app.send(GaugeEvent::First(one())))
}

fn read() -> Case {
    let app = GaugeMediator::new(Gauge { level: 1 });
    Case::new(READ, NAME, app, |app| count(app.read(|gauge| gauge.level)))
}

pub fn cases() -> [Case; 4] {
    [two::case(TWO_FIELDS), sixty::case(MANY_FIELDS), queued(), read()]
}
