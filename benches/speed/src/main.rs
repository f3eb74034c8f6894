//! Times typed-mediator beside hand-written code and other crates. `docs/performance.md` has the method.

mod contended;
mod floor;
mod harness;
#[cfg(feature = "json")]
mod journal;
mod modes;
#[cfg(feature = "json")]
mod parsed;
#[cfg(feature = "peers")]
mod peers;
mod report;
mod workloads;

use std::error::Error;
use std::{env, fs};

use harness::Case;

const USAGE: &str =
    "usage: mediator-benches [--chart FILE.svg | --only WORKLOAD | --profile WORKLOAD NAME]";
const PROFILED_OPERATIONS: u64 = 100_000;

fn main() -> Result<(), Box<dyn Error>> {
    let mut cases: Vec<Case> = floor::cases();
    cases.extend(modes::local::ours::cases());
    cases.extend(modes::shared::ours::cases());
    cases.extend(modes::local::grown::cases());
    cases.extend(modes::shared::grown::cases());
    cases.extend(modes::local::asked::cases());
    cases.extend(modes::shared::asked::cases());
    cases.extend(contended::cases());
    #[cfg(feature = "json")]
    cases.extend(journal::cases().chain(parsed::cases()));
    #[cfg(feature = "peers")]
    cases.extend(peers::cases());

    let arguments: Vec<String> = env::args().skip(1).collect();
    let mut chart = None;
    match &arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] => {}
        ["--chart", path] => chart = Some(path.to_string()),
        ["--only", part] => cases.retain(|case| case.workload.contains(part)),
        ["--profile", workload, name] => {
            let case = cases.iter_mut().find(|case| (case.workload, case.name) == (workload, name));
            profiled(case.ok_or(format!("there is no case {name:?} of {workload:?}"))?);
            return Ok(());
        }
        _ => return Err(USAGE.into()),
    }
    let timings = harness::measure(&mut cases);
    print!("{}", report::table(&timings));
    if let Some(path) = chart {
        fs::write(path, report::chart(&timings))?;
    }
    Ok(())
}

/// A name for callgrind's `--toggle-collect`.
#[inline(never)]
fn profiled(case: &mut Case) {
    case.run(PROFILED_OPERATIONS);
}
