//! The keystrokes that wrote one text.

use std::error::Error;
use std::fs::File;
use std::hint::black_box;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

use flate2::read::GzDecoder;
use mediator::TextEdit;
use serde_json::{Value, from_value};

use crate::harness::Case;

pub struct Trace {
    pub name: String,
    /// The bytes to remove from what the earlier ones made of an empty text, and their replacement.
    pub patches: Vec<(Range<usize>, String)>,
    pub end: String,
}

impl Trace {
    pub fn read(path: &Path) -> Result<Self, Box<dyn Error>> {
        let mut json = String::new();
        GzDecoder::new(File::open(path)?).read_to_string(&mut json)?;
        let mut file: Value = serde_json::from_str(&json)?;
        let mut trace = Self::named(&path.file_name().unwrap_or_default().to_string_lossy());
        for edit in file.get_mut("txns").and_then(Value::as_array_mut).ok_or("no `txns`")? {
            let patches = edit.get_mut("patches").ok_or("no `patches`")?.take();
            for (at, remove, insert) in from_value::<Vec<(usize, usize, String)>>(patches)? {
                trace.push(at, remove, insert).ok_or("a patch reaches past the end")?;
            }
        }
        match file["endContent"] == trace.end && !trace.patches.is_empty() {
            true => Ok(trace),
            false => {
                Err("there are no patches that lead from an empty text to `endContent`".into())
            }
        }
    }

    /// Typing, with a backspace for one key in five and a jump for one in fifty.
    pub fn generate() -> Self {
        let (mut trace, mut cursor, mut seed) = (Self::named("a generated trace"), 0, 7_u64);
        for _ in 0..30_000 {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            let random = (seed >> 33) as usize;
            if random.is_multiple_of(50) {
                cursor = random / 50 % (trace.end.len() + 1);
            }
            let (at, remove, insert) = match random % 5 {
                1 if cursor > 0 => (cursor - 1, 1, ""),
                _ => (cursor, 0, "x"),
            };
            cursor = at + insert.len();
            trace.push(at, remove, insert.into()).expect("the cursor is inside the text");
        }
        trace
    }

    fn named(name: &str) -> Self {
        Self { name: name.into(), patches: Vec::new(), end: String::new() }
    }

    /// A trace counts characters, and a splice counts bytes.
    fn push(&mut self, at: usize, remove: usize, insert: String) -> Option<()> {
        let length = |text: &str, count: usize| {
            let mut rest = text.chars();
            if let Some(last) = count.checked_sub(1) {
                rest.nth(last)?;
            }
            Some(text.len() - rest.as_str().len())
        };
        let start = length(&self.end, at)?;
        let bytes = start..start + length(&self.end[start..], remove)?;
        self.end.replace_range(bytes.clone(), &insert);
        self.patches.push((bytes, insert));
        Some(())
    }

    /// The second case shows what the two allocations of an edit cost, with no mediator.
    pub fn by_hand(&'static self) -> [Case; 2] {
        [
            self.replay("`replace_range` by hand", |_, _| {}),
            self.replay("by hand, and building each edit", |bytes, insert| {
                let (at, remove, insert) = (bytes.start, bytes.len(), insert.into());
                black_box(Vec::from(TextEdit::Splice { at, remove, insert }));
            }),
        ]
    }

    fn replay(
        &'static self,
        name: &'static str,
        also: impl Fn(&Range<usize>, &str) + 'static,
    ) -> Case {
        Case::new((&self.name, 0), name, self, move |trace| {
            let mut text = String::new();
            for (bytes, insert) in &trace.patches {
                also(bytes, insert);
                text.replace_range(bytes.clone(), insert);
            }
            assert!(text == trace.end);
        })
    }
}
