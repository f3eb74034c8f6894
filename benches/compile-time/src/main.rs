//! Times `cargo check` of one struct and one enum under this crate's macros and under serde's.
//!
//! `cargo run --manifest-path benches/compile-time/Cargo.toml`
//!
//! It fails unless the macros are faster than serde's at 300, and grow linearly.

mod subjects;

use std::error::Error;
use std::path::Path;
use std::process::{Command, ExitCode};
use std::time::{Duration, Instant};
use std::{env, fs};

use subjects::Subject;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const SIZES: [usize; 4] = [75, 150, 300, 600];
const GOAL_SIZE: usize = 300;
const ROUNDS: usize = 5;
/// How much more an item may cost than at the smallest size. Quadratic growth would reach 8.
const LINEAR_WITHIN: f64 = 1.5;

fn main() -> Result<ExitCode> {
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folder = here.join("target/subjects");
    subjects::write_workspace(&folder, &here.join("../.."))?;

    // Empty types build the dependencies, and show what cargo itself costs.
    let [overhead, _] = fastest(&folder, 0)?;
    println!(
        "| Fields and variants | mediator | serde | Ratio | mediator, per field and variant |"
    );
    println!("|---|---|---|---|---|");
    let (mut beats_serde, mut costs) = (false, Vec::new());
    for size in SIZES {
        let [ours, serde] = fastest(&folder, size)?;
        let cost = (ours - overhead) / size as f64;
        let (ratio, milliseconds) = (ours / serde, cost * 1000.0);
        println!("| {size} | {ours:.2} s | {serde:.2} s | {ratio:.2} | {milliseconds:.2} ms |");
        beats_serde |= size == GOAL_SIZE && ours < serde;
        costs.push(cost);
    }
    let is_linear = costs.iter().all(|cost| *cost <= costs[0] * LINEAR_WITHIN);
    println!("\nFaster than serde at {GOAL_SIZE}: {beats_serde}. Grows linearly: {is_linear}.");
    Ok(if beats_serde && is_linear { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// The least seconds that each subject took. They take turns, so that noise hits both.
fn fastest(folder: &Path, size: usize) -> Result<[f64; 2]> {
    let mut least = [Duration::MAX; 2];
    for _ in 0..ROUNDS {
        for (subject, least) in Subject::BOTH.into_iter().zip(&mut least) {
            *least = check(folder, subject, size)?.min(*least);
        }
    }
    Ok(least.map(|time| time.as_secs_f64()))
}

fn check(folder: &Path, subject: Subject, size: usize) -> Result<Duration> {
    let package = subject.package();
    fs::write(folder.join(package).join("src/lib.rs"), subject.source(size))?;
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    cargo.args(["check", "--color=never", "--package", package]).current_dir(folder);
    cargo.env("CARGO_INCREMENTAL", "0").env("CARGO_TARGET_DIR", folder.join("target"));

    let start = Instant::now();
    let output = cargo.output()?;
    let time = start.elapsed();
    let log = String::from_utf8_lossy(&output.stderr);
    if !output.status.success() || !log.contains(&format!("Checking {package} ")) {
        return Err(format!("`{package}` failed, or was not checked again:\n{log}").into());
    }
    Ok(time)
}
