//! Times edits, watchers, transactions and undo, each against a baseline.
//!
//! `cargo run --release -p state-benches -- [TRACE.json.gz...]` replays those editing traces, in
//! the format of github.com/josephg/editing-traces, or else a generated one. With
//! `--profile WORK CASE` first, it only runs that row of the table, for callgrind.

#![expect(clippy::duplicate_mod, reason = "once for each threading mode")]

#[path = "../../speed/src/harness.rs"]
#[allow(dead_code, reason = "it serves another binary too")]
mod harness;
mod trace;

use std::env;
use std::error::Error;

use harness::Case;
use trace::Trace;

macro_rules! mode {
    ($name:ident $(, $option:meta)?) => {
        #[path = "."]
        mod $name {
            const MODE: &str = stringify!($name);

            macro_rules! in_mode {
                ($item:item) => { $(#[$option])? $item };
            }

            pub mod editing;
            pub mod rows;
        }
    };
}

mode!(local, mediator_events(local));
mode!(shared);

/// Cases that are compared with the first of them.
struct Comparison {
    /// How many edits one operation makes.
    edits: usize,
    cases: Vec<Case>,
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let (row, paths) = match &arguments[..] {
        [flag, work, case, paths @ ..] if flag == "--profile" => (Some((&**work, &**case)), paths),
        paths => (None, paths),
    };
    let mut traces = Vec::new();
    for path in paths {
        traces.push(Trace::read(path.as_ref()).map_err(|error| format!("{path}: {error}"))?);
    }
    if traces.is_empty() {
        traces.push(Trace::generate());
    }
    let mut comparisons = Vec::new();
    for trace in traces {
        let trace: &Trace = Box::leak(trace.into());
        let mut cases = Vec::from(trace.by_hand());
        cases.extend(local::editing::cases(trace));
        cases.extend(shared::editing::cases(trace));
        comparisons.push(Comparison { edits: trace.patches.len(), cases });
    }
    let rows = local::rows::comparisons().into_iter().chain(shared::rows::comparisons());
    comparisons.extend(rows.map(|cases| Comparison { edits: 1, cases }));
    if let Some(row) = row {
        for Comparison { edits, cases } in &mut comparisons {
            if let Some(case) = cases.iter_mut().find(|case| (case.workload, case.name) == row) {
                println!("{} edits", profiled(case, 10_000_usize.div_ceil(*edits)) * *edits);
                return Ok(());
            }
        }
        return Err(format!("there is no row {row:?}").into());
    }

    println!("| Work | Case | ns | Against the first |\n|---|---|---|---|");
    for Comparison { edits, mut cases } in comparisons {
        let timings = harness::measure(&mut cases);
        for harness::Timing { workload, name, nanoseconds } in &timings {
            let (each, ratio) = (nanoseconds / edits as f64, nanoseconds / timings[0].nanoseconds);
            println!("| {workload} | {name} | {each:.0} | {ratio:.2}x |");
        }
    }
    Ok(())
}

/// A name for callgrind's `--toggle-collect`.
#[inline(never)]
fn profiled(case: &mut Case, times: usize) -> usize {
    case.run(times as u64);
    times
}
