//! The times as bars, in a panel for each workload.

use crate::case::Case;
use crate::contender::Contender;

const COLUMNS: usize = 3;
const PANEL: (f64, f64) = (320.0, 160.0);
const LABEL: f64 = 112.0;
const LONGEST_BAR: f64 = 145.0;

/// `nanoseconds` has a row for each contender. SimPy is left to the table, since beside it no other
/// bar could be seen.
pub fn svg(contenders: &[Contender], workloads: &[Case], nanoseconds: &[Vec<f64>]) -> String {
    let (width, height) =
        (PANEL.0 * COLUMNS as f64, PANEL.1 * workloads.len().div_ceil(COLUMNS) as f64 + 30.0);
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {width} {height}' font-family='sans-serif' \
         font-size='12' role='img'>\n<rect width='100%' height='100%' fill='white'/>\n\
         <text x='8' y='18' font-size='14'>Nanoseconds per customer or event. Shorter is faster, and each \
         panel has its own scale.</text>\n"
    );
    for (column, workload) in workloads.iter().enumerate() {
        let (left, top) =
            (PANEL.0 * (column % COLUMNS) as f64, PANEL.1 * (column / COLUMNS) as f64 + 48.0);
        svg += &format!(
            "<text x='{}' y='{top}' font-weight='bold'>{}</text>\n",
            left + LABEL + 6.0,
            workload.name()
        );
        let bars =
            || contenders.iter().zip(nanoseconds).map(|(contender, row)| (contender, row[column]));
        let shown = || bars().filter(|bar| !bar.0.name.starts_with("SimPy"));
        let scale = LONGEST_BAR / shown().map(|bar| bar.1).fold(0.0, f64::max);
        for (row, (contender, time)) in shown().enumerate() {
            let (x, y, length) = (left + LABEL + 6.0, top + 10.0 + 20.0 * row as f64, time * scale);
            let colour = if contender.name.starts_with("movetime") { "#0072b2" } else { "#b0b0b0" };
            svg += &format!(
                "<text x='{}' y='{baseline}' text-anchor='end'>{}</text>\
                 <rect x='{x}' y='{y}' width='{length:.1}' height='15' fill='{colour}'/>\
                 <text x='{:.1}' y='{baseline}'>{time:.0}</text>\n",
                left + LABEL,
                contender.name,
                x + length + 4.0,
                baseline = y + 12.0,
            );
        }
    }
    svg + "</svg>\n"
}
