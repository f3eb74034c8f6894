//! Renders this crate's documentation, with warnings denied, and reads the pages.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

static PAGES: LazyLock<PathBuf> = LazyLock::new(|| {
    // The workspace's own folder, where the macros are already built.
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap();
    let output = Command::new(env!("CARGO"))
        .args(["doc", "--no-deps", "--package", env!("CARGO_PKG_NAME"), "--target-dir"])
        .arg(target)
        .env("RUSTDOCFLAGS", "-Dwarnings")
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    target.join("doc/library_example")
});

fn page(name: &str) -> String {
    fs::read_to_string(PAGES.join(name)).unwrap()
}

/// What lies between each `start` and the `end` after it.
fn between<'a>(html: &'a str, start: &'a str, end: &'a str) -> impl Iterator<Item = &'a str> {
    html.split(start).skip(1).map(move |rest| rest.split_once(end).unwrap().0)
}

fn text(html: &str) -> String {
    html.split('<').map(|piece| piece.split_once('>').map_or(piece, |(_, text)| text)).collect()
}

fn table(page: &str, position: usize) -> Vec<String> {
    let body = between(page, "<tbody>", "</tbody>").nth(position).unwrap();
    let cells = |row| between(row, "<td>", "</td>").map(text).collect::<Vec<_>>().join(" | ");
    between(body, "<tr>", "</tr>").map(cells).collect()
}

/// The documentation of the item with this anchor.
fn section(page: &str, anchor: &str) -> String {
    let (_, rest) = page.split_once(&format!("id=\"{anchor}\"")).unwrap();
    between(rest, "<div class=\"docblock\">", "</div>").next().unwrap().to_owned()
}

#[test]
fn the_mediators_page_has_the_table_of_events() {
    assert_eq!(
        table(&page("struct.DeskMediator.html"), 0),
        [
            "opened (replay) |  | The doors opened. | rules::open | rules::within_capacity",
            "book:acquired (coalesces) | Book | A new Book went on the shelf. | rules::shelve | rules::within_capacity",
            "book:lent (can be refused) | { title: String, member: String } | A member took a book home, until it is returned. | rules::lend | rules::within_capacity, rules::only_when_open",
            "book:returned | (Book, u32) | A book came back, this many days late. | rules::take_back | rules::within_capacity",
            "member:* | MemberEvent | Someone joined or left. See members. | the namespace’s | rules::within_capacity, the namespace’s",
            "undone (undo) |  | The last entry was a slip. |  | rules::within_capacity",
            "redone (redo) |  | It was right after all. |  | rules::within_capacity",
        ]
    );
    assert_eq!(
        table(&page("members/struct.MemberMediator.html"), 0),
        [
            "joined | String | Someone signed up at the desk. | enrol | ",
            "left | String | Someone handed their card in. | strike_off | ",
        ]
    );
}

#[test]
fn a_second_table_has_the_requests_and_leads_to_their_responses() {
    let desk = page("struct.DeskMediator.html");
    assert_eq!(table(&desk, 1), ["Copies | Copies::Response | rules::copies | ask_sync, ask"]);
    assert!(desk.contains("href=\"struct.Copies.html#associatedtype.Response\""));
    let copies = page("struct.Copies.html");
    let response = between(&copies, "id=\"associatedtype.Response\"", "</section>").next().unwrap();
    assert!(text(response).ends_with("type Response = usize"), "{response}");
    assert!(!page("members/struct.MemberMediator.html").contains("Asked with"));
}

#[test]
fn the_table_links_to_methods_views_and_what_the_comments_name() {
    let page = page("struct.DeskMediator.html");
    let body = between(&page, "<tbody>", "</tbody>").next().unwrap();
    for target in ["#method.on_lent", "struct.DeskEventLent.html", "#variant.Returned"] {
        assert!(body.contains(&format!("{target}\"")), "no link to {target} in {body}");
    }
}

#[test]
fn comments_reach_the_generated_items_with_their_links() {
    for (name, anchor, words, link) in [
        ("struct.DeskMediator.html", "method.on_lent", "has to be on the", "#variant.Returned"),
        ("struct.DeskPartial.html", "method.shelf", "can be lent now", "struct.Book.html"),
        ("struct.DeskChanged.html", "structfield.open", "doors are open", "#structfield.shelf"),
        ("struct.DeskEventLent.html", "structfield.title", "of the book", "#structfield.title"),
        ("enum.DeskEventKind.html", "variant.Acquired", "went on the shelf", "struct.Book.html"),
        (
            "members/member_event/struct.Joined.html",
            "main-content",
            "signed up",
            "struct.Desk.html",
        ),
    ] {
        let section = section(&page(name), anchor);
        assert!(section.contains(words) && section.contains(link), "{name}#{anchor}: {section}");
    }
}

#[test]
fn the_macros_checks_stay_out_of_fields_and_signatures() {
    for name in ["struct.DeskMediator.html", "struct.DeskPartial.html", "enum.DeskEventKind.html"] {
        let page = page(name);
        let (own_items, _) = page.split_once("id=\"trait-implementations\"").unwrap();
        assert!(!own_items.contains("Verified"), "{name}");
    }
}
