use renamed_dependency::UserEventKind;

fn describe(kind: UserEventKind) -> &'static str {
    match kind {
        UserEventKind::Created => "created",
        UserEventKind::Role(_) => "role",
    }
}

fn main() {}
