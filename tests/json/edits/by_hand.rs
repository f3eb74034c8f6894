//! What each edit means, written the slow way on a copy. `None` is an impossible one.

use super::*;

pub(super) fn changed(board: &Board, changes: &BoardPartial) -> Option<Board> {
    let (board, changes) = (board.clone(), changes.clone());
    Some(Board {
        revision: changes.revision.unwrap_or(board.revision),
        text: each(board.text, changes.text, text)?,
        list: each(board.list, changes.list, list)?,
        queue: each(board.queue.into(), changes.queue, list)?.into(),
        hashed_set: same(each(same(board.hashed_set), changes.hashed_set, set)?),
        sorted_set: each(board.sorted_set, changes.sorted_set, set)?,
        hashed_map: same(each(same(board.hashed_map), changes.hashed_map, map)?),
        sorted_map: each(board.sorted_map, changes.sorted_map, map)?,
        pinned: card(board.pinned, changes.pinned.unwrap_or_default())?,
        draft: each(board.draft, changes.draft, option)?,
        cards: same(each(same(board.cards), changes.cards, entities)?),
    })
}

fn each<T, E>(start: T, edits: Option<Vec<E>>, edit: fn(T, E) -> Option<T>) -> Option<T> {
    edits.into_iter().flatten().try_fold(start, edit)
}

fn same<I: IntoIterator, C: FromIterator<I::Item>>(items: I) -> C {
    items.into_iter().collect()
}

fn card(card: Card, changes: CardPartial) -> Option<Card> {
    Some(Card {
        done: changes.done.unwrap_or(card.done),
        selected: changes.selected.unwrap_or(card.selected),
        title: each(card.title, changes.title, text)?,
        steps: each(card.steps, changes.steps, entities)?,
    })
}

fn text(text: String, edit: TextEdit) -> Option<String> {
    match edit {
        TextEdit::Splice { at, remove, insert } => {
            Some([text.get(..at)?, &insert, text[at..].get(remove..)?].concat())
        }
        TextEdit::Replace(text) => Some(text),
        _ => unreachable!(),
    }
}

fn list(items: Vec<u8>, edit: VecEdit<u8>) -> Option<Vec<u8>> {
    let splice = |index: usize, remove: usize, insert: &[u8]| {
        Some([items.get(..index)?, insert, items[index..].get(remove..)?].concat())
    };
    match edit {
        VecEdit::Push(value) => splice(items.len(), 0, &[value]),
        VecEdit::Insert { index, value } => splice(index, 0, &[value]),
        VecEdit::Set { index, value } => splice(index, 1, &[value]),
        VecEdit::Remove(index) => splice(index, 1, &[]),
        VecEdit::Clear => Some(Vec::new()),
        VecEdit::Replace(items) => Some(items),
        VecEdit::Splice { index, remove, insert } => splice(index, remove, &insert),
        VecEdit::Move { from, to } => {
            list(splice(from, 1, &[])?, VecEdit::Insert { index: to, value: items[from] })
        }
        _ => unreachable!(),
    }
}

fn set(mut set: BTreeSet<u8>, edit: SetEdit<u8>) -> Option<BTreeSet<u8>> {
    match edit {
        SetEdit::Insert(item) => _ = set.insert(item),
        SetEdit::Remove(item) => _ = set.take(&item)?,
        SetEdit::Clear => set.clear(),
        SetEdit::Replace(items) => set = same(items),
        _ => unreachable!(),
    }
    Some(set)
}

fn map(mut map: BTreeMap<u8, u8>, edit: MapEdit<u8, u8>) -> Option<BTreeMap<u8, u8>> {
    match edit {
        MapEdit::Insert { key, value } => _ = map.insert(key, value),
        MapEdit::Set { key, value } => *map.get_mut(&key)? = value,
        MapEdit::Remove(key) => _ = map.remove(&key)?,
        MapEdit::Clear => map.clear(),
        MapEdit::Replace(entries) => map = same(entries),
        _ => unreachable!(),
    }
    Some(map)
}

fn option(value: Option<Card>, edit: OptionEdit<Card>) -> Option<Option<Card>> {
    match edit {
        OptionEdit::Set(value) => Some(Some(value)),
        OptionEdit::Clear => Some(None),
        OptionEdit::Update(changes) => card(value?, changes).map(Some),
        _ => unreachable!(),
    }
}

fn entities(mut map: BTreeMap<u8, Card>, edit: EntityEdit<u8, Card>) -> Option<BTreeMap<u8, Card>> {
    match edit {
        EntityEdit::Insert { key, value } => _ = map.insert(key, value),
        EntityEdit::Update { key, change } => {
            let value = card(map.remove(&key)?, change)?;
            map.insert(key, value);
        }
        EntityEdit::Remove(key) => _ = map.remove(&key)?,
        EntityEdit::Clear => map.clear(),
        EntityEdit::Replace(entries) => map = same(entries),
        _ => unreachable!(),
    }
    Some(map)
}
