//! Generic contexts, and names that a user's own traits may have.

use mediator::{Definition, EditError, MaybeSend, Nested, Shared, field, prelude::*};

#[derive(MediatorContext, Default)]
struct Tally {
    count: u8,
}

#[mediator_events(context = Tally)]
enum TallyEvent {
    Counted,
}

#[derive(MediatorContext, Default)]
struct Slot<T> {
    value: Option<T>,
}

#[test]
fn a_domain_of_a_generic_app_can_take_changes_back_from_the_start() {
    #[derive(MediatorContext, Default)]
    struct App<T> {
        #[mediator(nested)]
        tally: Tally,
        #[mediator(nested)]
        slot: Slot<T>,
    }

    #[mediator_events(context = App<u8>)]
    enum AppEvent {
        #[event(namespace, field = tally)]
        Tally(TallyEvent),
    }

    let tally = AppMediator::new(App::default()).namespace(app_event::Tally);
    let (sender, seen) = std::sync::mpsc::channel();
    tally.watch_field(field!(Tally, count), move |_, &before| sender.send(before).unwrap());
    tally.send_with(TallyEvent::Counted, |_| Tally::change().count(1)).unwrap();
    assert_eq!(seen.try_recv(), Ok(0));
}

#[test]
fn a_generic_enum_can_undo() {
    #[mediator_events(context = Slot<T>)]
    enum SlotEvent<T: Clone> {
        Filled(std::marker::PhantomData<T>),
        #[event(undo)]
        Undone,
    }

    let slot = SlotMediator::<u8>::new(Slot::default());
    slot.send_with(SlotEvent::Filled(Default::default()), |_| Slot::change().value(Some(1)))
        .unwrap();
    slot.send(SlotEvent::Undone).unwrap();
    assert_eq!(slot.read(|slot| slot.value), None);
}

mod own {
    pub struct Vec<T>(pub T);
}

impl<T: Copy> Nested for own::Vec<T> {
    type Change = Vec<T>;

    fn check(&self, _: &Vec<T>) -> Result<(), EditError> {
        Ok(())
    }

    fn exchange(&mut self, values: &mut Vec<T>) {
        if let Some(last) = values.last_mut() {
            std::mem::swap(&mut self.0, last);
        }
    }

    fn into_change(self) -> Vec<T> {
        vec![self.0]
    }
}

#[test]
fn a_type_of_the_users_may_be_called_vec() {
    #[derive(MediatorContext)]
    struct Last<T> {
        #[mediator(nested)]
        value: own::Vec<T>,
    }

    assert_eq!(LastPartial::from(Last { value: own::Vec(3) }).value, Some(vec![3]));
}

#[test]
fn the_hidden_items_of_the_traits_leave_common_names_to_the_user() {
    trait Own {
        const FIELDS: u8 = 1;
        fn flags() -> u8 {
            1
        }
        fn changed_by() -> u8 {
            1
        }
        fn prepare() -> u8 {
            1
        }
        fn mark() -> u8 {
            1
        }
        fn share() -> u8 {
            1
        }
    }
    impl<T> Own for T {}

    fn of_context<C: MediatorContext + Nested + MaybeSend<Shared> + Own>() -> u8 {
        C::FIELDS + C::flags() + C::changed_by() + C::prepare() + C::share()
    }
    fn of_mediator<M: Definition + Own>() -> u8 {
        M::prepare() + M::mark()
    }
    assert_eq!((of_context::<Tally>(), of_mediator::<TallyMediator>()), (5, 2));
}
