//! The crates that are timed: the same types, under either set of macros.

use std::path::Path;
use std::{fs, io};

const TYPES: [&str; 5] = ["u64", "String", "bool", "Option<String>", "Vec<u32>"];

#[derive(Clone, Copy)]
pub enum Subject {
    Mediator,
    Serde,
}

impl Subject {
    pub const BOTH: [Self; 2] = [Self::Mediator, Self::Serde];

    pub fn package(self) -> &'static str {
        match self {
            Self::Mediator => "with-mediator",
            Self::Serde => "with-serde",
        }
    }

    /// `size` documented fields, and as many variants: a third each unit, tuple and struct.
    pub fn source(self, size: usize) -> String {
        const SERDE: &str = "#[derive(serde::Serialize, serde::Deserialize)]";
        let (on_struct, on_enum) = match self {
            Self::Mediator => (
                "#[derive(mediator::MediatorContext)]",
                "#[mediator::mediator_events(context = State)]",
            ),
            Self::Serde => (SERDE, SERDE),
        };
        let (mut fields, mut variants) = (String::new(), String::new());
        for index in 0..size {
            let ty = TYPES[index % TYPES.len()];
            let payload = match index % 3 {
                0 => String::new(),
                1 => format!("({ty})"),
                _ => format!(" {{ id: u64, value: {ty} }}"),
            };
            fields += &format!("    /// Field {index}.\n    pub field_{index}: {ty},\n");
            variants += &format!("    /// Event {index}.\n    Variant{index}{payload},\n");
        }
        format!(
            "{on_struct}\npub struct State {{\n{fields}}}\n\n{on_enum}\npub enum AppEvent {{\n{variants}}}\n"
        )
    }

    fn dependency(self, repository: &Path) -> String {
        match self {
            Self::Mediator => format!("typed-mediator.path = {:?}", repository.join("mediator")),
            Self::Serde => r#"serde = { version = "1", features = ["derive"] }"#.to_owned(),
        }
    }
}

pub fn write_workspace(folder: &Path, repository: &Path) -> io::Result<()> {
    for subject in Subject::BOTH {
        let (package, dependency) = (subject.package(), subject.dependency(repository));
        fs::create_dir_all(folder.join(package).join("src"))?;
        fs::write(folder.join(package).join("src/lib.rs"), "")?;
        fs::write(
            folder.join(package).join("Cargo.toml"),
            format!(
                "[package]\nname = {package:?}\nedition = \"2024\"\n\n[dependencies]\n{dependency}\n"
            ),
        )?;
    }
    let members = Subject::BOTH.map(Subject::package);
    fs::write(
        folder.join("Cargo.toml"),
        format!("[workspace]\nresolver = \"3\"\nmembers = {members:?}\n"),
    )?;
    // The versions that the repository is tested with.
    fs::copy(repository.join("Cargo.lock"), folder.join("Cargo.lock")).map(drop)
}
