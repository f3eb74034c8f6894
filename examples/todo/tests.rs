use super::*;
use crate::list::{ListEvent, Refusal};

/// Types each command, and expects its answer.
#[track_caller]
fn converse(script: &[(&str, &str)]) {
    converse_in(None, script);
}

#[track_caller]
fn converse_in(file: Option<PathBuf>, script: &[(&str, &str)]) {
    let list = open(file).unwrap();
    for (command, expected) in script {
        let mut output = Vec::new();
        terminal::run(&list, command.as_bytes(), &mut output).unwrap();
        let output = String::from_utf8(output).unwrap();
        let (_help, answer) = output.split_once('\n').unwrap();
        assert_eq!(answer.trim_end(), *expected, "after `{command}`");
    }
}

#[test]
fn several_titles_are_added_together_or_not_at_all() {
    converse(&[
        ("add milk, eggs", "added [1, 2]"),
        ("add tea, milk", "refused: \"milk\" is on the list already"),
        ("add tea,", "refused: a to-do needs a title"),
        ("list", "1 [ ] milk\n2 [ ] eggs"),
        ("add tea", "added [3]"),
    ]);
}

#[test]
fn each_command_is_one_step_and_no_number_is_used_twice() {
    converse(&[
        ("add milk, eggs", "added [1, 2]"),
        ("tick 2", "1 [ ] milk\n2 [x] eggs"),
        ("remove 2", "1 [ ] milk"),
        ("undo", "1 [ ] milk\n2 [x] eggs"),
        ("undo", "1 [ ] milk\n2 [ ] eggs"),
        ("redo", "1 [ ] milk\n2 [x] eggs"),
        ("undo", "1 [ ] milk\n2 [ ] eggs"),
        ("undo", "nothing to do"),
        ("undo", "refused: nothing to undo"),
        ("add tea", "added [3]"),
        ("redo", "refused: nothing to redo"),
    ]);
}

#[test]
fn a_caller_can_tell_one_refusal_from_another() {
    let error = ListMediator::new(List::default()).send(ListEvent::Ticked(7)).unwrap_err();
    assert_eq!(error.refusal(), Some(&Refusal::Unknown(7)));
}

#[test]
fn a_file_keeps_the_list_across_runs() {
    let folder = tempfile::tempdir().unwrap();
    let run = |script| converse_in(Some(folder.path().join("todo.db")), script);
    run(&[("add milk", "added [1]"), ("add eggs", "added [2]"), ("undo", "1 [ ] milk")]);
    run(&[
        ("undo", "refused: nothing to undo"),
        ("tick 1", "1 [x] milk"),
        ("add tea", "added [3]"),
    ]);
    run(&[("list", "1 [x] milk\n3 [ ] tea")]);
}
