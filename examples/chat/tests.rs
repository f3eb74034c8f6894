use std::sync::mpsc;

use super::*;

#[test]
fn lunch_is_planned_whoever_answers_first() {
    let (lines, printed) = mpsc::channel();
    plan_lunch(move |line| lines.send(line).unwrap()).unwrap();
    let printed: Vec<String> = printed.try_iter().collect();

    let (bo, cy) = ("bo to ann: noodles for lunch", "cy to ann: soup for lunch");
    let (first, second) = if printed[3].ends_with(bo) { (bo, cy) } else { (cy, bo) };
    assert_eq!(
        printed,
        [
            "the topic is lunch",
            "refused: event \"said\": cancelled: no shouting",
            "1. ann to all: What shall we eat?",
            &format!("2. {first}"),
            &format!("3. {second}"),
            "ann heard: noodles for lunch, soup for lunch",
            "refused: event \"said\": no colleague is named \"bo\"",
        ]
    );
}

#[test]
fn a_whisper_reaches_one_guest_and_may_be_loud() {
    let room = room::open(drop);
    let [ann, bo, cy] = ["ann", "bo", "cy"].map(|name| Guest::join(&room, name).unwrap());
    ann.whisper("bo", "SURPRISE").unwrap();
    ann.say("Nothing to see.").unwrap();
    assert_eq!(bo.hear().unwrap(), Message { from: Some("ann".into()), text: "SURPRISE".into() });
    assert_eq!(cy.hear().unwrap().text, "Nothing to see.");
}

#[test]
fn guests_who_all_talk_at_once_are_heard_in_one_order() {
    let room = room::open(drop);
    let listeners = ["ann", "bo"].map(|name| Guest::join(&room, name).unwrap());
    thread::scope(|threads| {
        for name in ["cy", "di", "ed"] {
            let guest = Guest::join(&room, name).unwrap();
            threads.spawn(move || {
                for number in 0..100 {
                    guest.say(&number.to_string()).unwrap();
                }
            });
        }
    });
    assert_eq!(room.read(|room| room.messages), 300);
    let [ann, bo] =
        listeners.map(|guest| (0..300).map(|_| guest.hear().unwrap()).collect::<Vec<_>>());
    assert_eq!(ann, bo);
}
