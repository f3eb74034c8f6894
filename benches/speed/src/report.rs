//! The results as a Markdown table and as a chart.

use crate::harness::Timing;
use crate::workloads::{EMIT_1, EMIT_10, PIPELINE, REQUEST};

fn is_floor(timing: &Timing) -> bool {
    timing.name.starts_with("floor")
}

fn is_ours(timing: &Timing) -> bool {
    timing.name.starts_with("local") || timing.name.starts_with("shared")
}

fn rounded(nanoseconds: f64) -> String {
    if nanoseconds < 100.0 { format!("{nanoseconds:.1}") } else { format!("{nanoseconds:.0}") }
}

pub fn table(timings: &[Timing]) -> String {
    let mut table = "| Workload, in ns | Floor, plain / locked | Local | Shared | Peers |\n|---|---|---|---|---|\n".to_owned();
    let mut workloads: Vec<&str> = Vec::new();
    for timing in timings {
        if !workloads.contains(&timing.workload) {
            workloads.push(timing.workload);
        }
    }
    for workload in workloads {
        let row = || timings.iter().filter(|timing| timing.workload == workload);
        let floors: Vec<f64> =
            row().filter(|timing| is_floor(timing)).map(|timing| timing.nanoseconds).collect();
        let floor = |is_locked: bool| {
            let is_wanted =
                |timing: &&Timing| is_floor(timing) && (timing.name != "floor") == is_locked;
            row().find(is_wanted).map(|timing| timing.nanoseconds)
        };
        let ours = |mode: &str, floor: Option<f64>| {
            let cell = |timing: &Timing| {
                let variation = timing
                    .name
                    .strip_prefix(mode)?
                    .strip_prefix(", ")
                    .map(|word| format!("{word} "));
                let ratio = floor.map(|floor| format!(" ({:.1}x)", timing.nanoseconds / floor));
                Some(
                    variation.unwrap_or_default()
                        + &rounded(timing.nanoseconds)
                        + &ratio.unwrap_or_default(),
                )
            };
            row().filter_map(cell).collect::<Vec<_>>().join(", ")
        };
        let peers = row().filter(|timing| !is_floor(timing) && !is_ours(timing));
        let peers: Vec<String> =
            peers.map(|peer| format!("{}: {}", peer.name, rounded(peer.nanoseconds))).collect();
        let cells = [
            floors.iter().copied().map(rounded).collect::<Vec<_>>().join(" / "),
            ours("local", floor(false)),
            ours("shared", floor(true).or(floor(false))),
            peers.join(", "),
        ];
        table += &format!("| {workload} | {} |\n", cells.join(" | "));
    }
    table
}

pub fn chart(timings: &[Timing]) -> String {
    const LEFT: f64 = 140.0;
    const LONGEST: f64 = 480.0;
    const PIXELS_PER_NANOSECOND: f64 = 3.0;
    let (mut shapes, mut y) = (String::new(), 8);
    for (workload, _) in [EMIT_1, EMIT_10, PIPELINE, REQUEST] {
        y += 26;
        shapes += &format!("<text x='12' y='{y}' font-weight='bold'>{workload}</text>\n");
        let mut bars: Vec<&Timing> =
            timings.iter().filter(|timing| timing.workload == workload).collect();
        bars.sort_by(|left, right| left.nanoseconds.total_cmp(&right.nanoseconds));
        for bar in bars {
            y += 18;
            let length = bar.nanoseconds * PIXELS_PER_NANOSECOND;
            let (width, cut) =
                (length.min(LONGEST), if length > LONGEST { " (cut off)" } else { "" });
            let colour = if is_ours(bar) {
                "#2563eb"
            } else if is_floor(bar) {
                "#cbd5e1"
            } else {
                "#f59e0b"
            };
            shapes += &format!(
                "<text x='{}' y='{y}' text-anchor='end'>{}</text><rect x='{LEFT}' y='{}' width='{width:.0}' height='13' \
                 fill='{colour}'/><text x='{:.0}' y='{y}'>{} ns{cut}</text>\n",
                LEFT - 8.0,
                bar.name,
                y - 11,
                LEFT + width + 6.0,
                rounded(bar.nanoseconds),
            );
        }
    }
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 750 {0}' width='750' height='{0}' font-family='sans-serif' \
         font-size='12' fill='#0f172a'>\n<rect width='100%' height='100%' fill='white'/>\n{shapes}</svg>\n",
        y + 16
    )
}
