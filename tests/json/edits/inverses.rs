//! What an inverse holds.

use std::rc::Rc;

use super::*;

fn inverse(changes: BoardPartial) -> BoardPartial {
    exchanged(&mut board(), changes)
}

#[test]
fn it_sets_just_the_fields_that_were_written() {
    let changes = Board::change().revision(0).list([]).pinned(Card::change().done(true).title([]));
    assert_eq!(inverse(changes), Board::change().revision(0).pinned(Card::change().done(false)));
}

#[test]
fn it_holds_no_more_than_was_displaced() {
    let changes = Board::change()
        .text([splice(1, 2, "o"), splice(2, 0, "w")])
        .sorted_map([MapEdit::Insert { key: 3, value: 30 }, MapEdit::Remove(1)])
        .sorted_set([SetEdit::Insert(1), SetEdit::Clear])
        .cards(update(1, Card::change().done(true)));
    let expected = Board::change()
        .text([splice(2, 1, ""), splice(1, 1, "é")])
        .sorted_map([MapEdit::Insert { key: 1, value: 10 }, MapEdit::Remove(3)])
        .sorted_set([SetEdit::Replace(vec![1]), SetEdit::Insert(1)])
        .cards(update(1, Card::change().done(false)));
    assert_eq!(inverse(changes), expected);
}

#[test]
fn no_undo_fields_are_left_out_at_any_depth() {
    let select = || Card::change().selected(true);
    let mut only_selections = Board::change()
        .pinned(select())
        .draft(OptionEdit::Update(select()))
        .cards(update(1, select().steps(update(1, select()))));
    let mut mixed = only_selections
        .clone()
        .revision(1)
        .draft(OptionEdit::Clear)
        .cards([update(2, select().done(true)), EntityEdit::Remove(1)]);
    Board::keep_undoable(&mut only_selections);
    assert_eq!(only_selections, BoardPartial::default());
    Board::keep_undoable(&mut mixed);
    let rest = [update(2, Card::change().done(true)), EntityEdit::Remove(1)];
    assert_eq!(mixed, Board::change().revision(1).draft(OptionEdit::Clear).cards(rest));
}

#[test]
fn no_value_is_dropped_while_it_is_written() {
    #[derive(MediatorContext, Default)]
    struct Held {
        #[mediator(nested)]
        queue: VecDeque<Rc<()>>,
        #[mediator(nested)]
        set: BTreeSet<Rc<()>>,
        #[mediator(nested)]
        map: HashMap<u8, Rc<()>>,
        #[mediator(nested)]
        option: Option<Vec<Rc<()>>>,
        #[mediator(entities)]
        entities: HashMap<u8, Vec<Rc<()>>>,
    }

    let value = Rc::new(());
    let new = || Rc::clone(&value);
    let mut changes = Held::change()
        .queue([VecEdit::Push(new()), VecEdit::Splice { index: 0, remove: 1, insert: vec![new()] }])
        .set([SetEdit::Replace(vec![new(), new()]), SetEdit::Insert(new()), SetEdit::Clear])
        .map([MapEdit::Replace(vec![(1, new()), (1, new())]), MapEdit::Remove(1)])
        .option([OptionEdit::Set(vec![new()]), OptionEdit::Set(vec![new()]), OptionEdit::Clear])
        .entities([
            EntityEdit::Replace(vec![(1, vec![new()]), (1, vec![new()])]),
            EntityEdit::Clear,
        ]);
    let (mut held, count) = (Held::default(), Rc::strong_count(&value));
    held.exchange(&mut changes);
    assert_eq!(Rc::strong_count(&value), count);
}

#[test]
fn updating_one_entity_allocates_nothing() {
    let mut board = Board { cards: (0..=255).map(|key| (key, card("x"))).collect(), ..board() };
    let changes = Board::change().cards(update(7, Card::change().done(true)));
    assert_eq!(allocation_counter::measure(|| drop(exchanged(&mut board, changes))).count_total, 0);
    assert!(board.cards[&7].done);
}
