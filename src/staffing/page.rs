//! A roster as a web page, drawn against the demand.

use std::fmt::Write as _;
use std::io;

use super::{Staffed, StaffedPeriod};
use crate::text::{Plain, Rounded};

const HEAD: &str = r#"<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta name="generator" content="movetime roster 1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
:root { color-scheme: light dark; font: 15px system-ui, sans-serif }
body { max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
pre { overflow-x: auto } text { fill: currentColor; font-size: 12px }
rect { fill: #4c8fd1; opacity: 0.6 } line { stroke: #8884 }
path { fill: none; stroke: #d9730d; stroke-width: 2.5 }
</style>"#;

/// The size of the plot, inside its margins.
const WIDTH: f64 = 820.0;
const HEIGHT: f64 = 260.0;

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

impl Staffed {
    /// Writes one web page, with no script, that has the figures, the shifts, and a chart of the servers
    /// against the load.
    ///
    /// # Errors
    ///
    /// If `out` fails.
    pub fn write_html(&self, title: &str, mut out: impl io::Write) -> io::Result<()> {
        let plain = |text: &str| escaped(&Plain(text).to_string());
        let (title, summary) = (plain(title), escaped(&self.summary()).replace('\n', "<br>"));
        writeln!(out, "{HEAD}\n<title>{title}</title><h1>{title}</h1><p>{summary}</p>")?;
        for warning in &self.warnings {
            writeln!(out, "<p><b>Warning:</b> {}</p>", plain(warning))?;
        }
        for periods in self.by_resource() {
            let name = &periods[0].resource;
            let (table, shifts) = (self.table(periods).to_string(), self.shifts(name));
            writeln!(out, "<h2>{}</h2>\n{}", plain(name), chart(periods))?;
            writeln!(out, "<pre>{}</pre>\n<pre>{}</pre>", escaped(&table), escaped(&shifts))?;
        }
        writeln!(out, "</html>")
    }
}

fn chart(periods: &[StaffedPeriod]) -> String {
    let most = periods.iter().map(|it| it.load.max(it.servers.into())).fold(1.0, f64::max);
    let (tick, width) = ((most / 5.0).ceil(), WIDTH / periods.len() as f64);
    let y = |value: f64| HEIGHT * (1.0 - value / (5.0 * tick));
    let mut svg = String::from(
        "<svg viewBox=\"-50 -30 920 320\" role=\"img\" aria-label=\"Servers against the load\">\
         <text y=\"-14\">Servers on duty (line) and load (bars)</text>",
    );
    for value in (0..=5).map(|step| f64::from(step) * tick) {
        let y = y(value);
        _ = write!(svg, r#"<line x2="{WIDTH}" y1="{y:.1}" y2="{y:.1}"/>"#);
        _ = write!(svg, r#"<text x="-8" y="{y:.1}" dy="4" text-anchor="end">{value}</text>"#);
    }
    let longest = periods.iter().map(|it| it.label.len()).max().unwrap_or(0) as f64;
    let (every, mut steps) = (((longest + 2.0) * 7.0 / width).ceil() as usize, String::new());
    for (at, StaffedPeriod { label, servers, load, .. }) in periods.iter().enumerate() {
        let (x, top, label) = (at as f64 * width, y(*load), escaped(label));
        _ = write!(
            svg,
            r#"<rect x="{:.2}" y="{top:.1}" width="{:.2}" height="{:.1}"><title>{label}: load {}, servers {servers}</title></rect>"#,
            x + 0.05 * width,
            0.9 * width,
            HEIGHT - top,
            Rounded(*load),
        );
        if at % every == 0 {
            _ = write!(svg, r#"<text x="{x:.1}" y="{}">{label}</text>"#, HEIGHT + 18.0);
        }
        let pen = if at == 0 { 'M' } else { 'L' };
        _ = write!(steps, "{pen}{x:.2} {:.1}h{width:.2}", y(f64::from(*servers)));
    }
    format!("{svg}<path d=\"{steps}\"/></svg>")
}
