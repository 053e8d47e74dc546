//! Fits as a web page, with histograms, Q-Q plots and a chart of rates.

use std::f64::consts::FRAC_PI_2;
use std::fmt::Write as _;
use std::io::{self, Write};

use libm::{exp, exp10, log10, sin};

use super::maths::square;
use super::sample::Sample;
use super::{Arrivals, Candidate, Fit, p_text};
use crate::text::{Exact, Plain, Rounded, round_to};
use crate::warning::Warning;

const HEAD: &str = concat!(
    r#"<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta name="generator" content="movetime fit 1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>"#,
    include_str!("../timeline/html/page/style.css"),
    "body { max-width: 1100px } p { white-space: pre-line } th:first-child { max-width: none }
pre { margin: 10px 0 0; padding: 8px 12px; overflow-x: auto; background: var(--wash) }
text { fill: var(--soft); font-size: 12px } line { stroke: var(--rule) }
rect { fill: var(--accent); opacity: 0.45 } circle { fill: var(--accent) }
path { fill: none; stroke: #d55e00; stroke-width: 2 }
</style>"
);

/// The height of a plot and the width of a small one, inside the margins.
const HEIGHT: f64 = 220.0;
const WIDTH: f64 = 420.0;

fn escaped(text: &str) -> String {
    let lines: Vec<_> = text.lines().map(|line| Plain(line).to_string()).collect();
    lines.join("\n").replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

fn page(title: &str, summary: &str, warnings: &[Warning], body: &str) -> String {
    let (title, summary) = (escaped(title), escaped(summary));
    let warning = |it: &Warning| {
        format!("<p class=\"warning\"><b>Warning:</b> {}</p>\n", escaped(&it.to_string()))
    };
    let warnings: String = warnings.iter().map(warning).collect();
    format!(
        "{HEAD}\n<title>{title}</title><h1>{title}</h1><p>{summary}</p>\n{warnings}{body}</html>\n"
    )
}

/// A chart in SVG, to which marks are added in the units of its axes.
struct Plot {
    svg: String,
    width: f64,
    across: (f64, f64),
    up: (f64, f64),
}

/// Round numbers in a range, with their labels.
fn ticks((from, to): (f64, f64)) -> Vec<(f64, String)> {
    let power = exp10(log10((to - from) / 6.0).floor());
    let sizes = [1.0, 2.0, 5.0].map(|size| size * power).into_iter();
    let size =
        sizes.rev().take_while(|size| (to - from) / size <= 6.0).last().unwrap_or(10.0 * power);
    let values = (0..8).map(|at| ((from / size).ceil() + f64::from(at)) * size + 0.0);
    values.filter(|&it| it <= to).map(|it| (it, Exact(round_to(it, 12)).to_string())).collect()
}

impl Plot {
    fn new(width: f64, across: (f64, f64), up: (f64, f64), marks: &[(f64, String)]) -> Self {
        let mut plot = Self { svg: String::new(), width, across, up };
        for (value, label) in ticks(up) {
            let (_, y) = plot.place(0.0, value);
            _ = write!(plot.svg, r#"<line x2="{width}" y1="{y:.1}" y2="{y:.1}"/>"#);
            _ = write!(
                plot.svg,
                r#"<text x="-6" y="{y:.1}" dy="4" text-anchor="end">{label}</text>"#
            );
        }
        for (value, label) in marks {
            let ((x, _), y) = (plot.place(*value, 0.0), HEIGHT + 17.0);
            _ = write!(plot.svg, r#"<line x1="{x:.1}" x2="{x:.1}" y2="{}"/>"#, HEIGHT + 4.0);
            _ = write!(plot.svg, r#"<text x="{x:.1}" y="{y}" text-anchor="middle">{label}</text>"#);
        }
        plot
    }

    fn place(&self, x: f64, y: f64) -> (f64, f64) {
        let share =
            |value: f64, (from, to): (f64, f64)| ((value - from) / (to - from)).clamp(0.0, 1.0);
        (self.width * share(x, self.across), HEIGHT * (1.0 - share(y, self.up)))
    }

    fn bar(&mut self, from: f64, to: f64, height: f64, tip: &str) {
        let ((x, y), (end, _)) = (self.place(from, height), self.place(to, 0.0));
        let (width, height) = (0.94 * (end - x), HEIGHT - y);
        _ = write!(
            self.svg,
            r#"<rect x="{x:.2}" y="{y:.1}" width="{width:.2}" height="{height:.1}"><title>{tip}</title></rect>"#
        );
    }

    fn line(&mut self, points: impl IntoIterator<Item = (f64, f64)>) {
        let points = points.into_iter().map(|(x, y)| self.place(x, y));
        let points: Vec<_> = points.map(|(x, y)| format!("{x:.1} {y:.1}")).collect();
        _ = write!(self.svg, r#"<path d="M{}"/>"#, points.join("L"));
    }

    fn figure(self, caption: &str) -> String {
        let (width, height, svg) = (self.width + 100.0, HEIGHT + 36.0, self.svg);
        format!(
            "<figure><figcaption class=\"note\">{caption}</figcaption><svg role=\"img\" \
             aria-label=\"{caption}\" viewBox=\"-60 -10 {width} {height}\">{svg}</svg></figure>\n"
        )
    }
}

fn histogram(sample: &Sample, candidate: Option<&Candidate>) -> String {
    let (Sample { sorted, step, .. }, (least, most)) = (sample, sample.range());
    // A long tail would squeeze all the rest into one bar.
    let usual = sorted[sorted.len() * 98 / 100];
    let top = if usual > least && most - least > 2.0 * (usual - least) { usual } else { most };
    let width = (top - least) / (1.5 * sample.count().sqrt()).clamp(5.0, 50.0).round();
    // Bars hold whole steps, or they would differ by the number of steps in them.
    let width = if *step > 0.0 { (width / step).ceil().max(1.0) * step } else { width };
    let (from, width) = (least - step / 2.0, if width > 0.0 { width * (1.0 + 1e-12) } else { 1.0 });
    let edge = |at: usize| from + at as f64 * width;
    let below = |at| sorted.partition_point(|&value| value < edge(at));
    let counts: Vec<_> =
        (0..=((top - from) / width) as usize).map(|at| below(at + 1) - below(at)).collect();
    let (across, tallest) = ((from, edge(counts.len())), counts.iter().fold(1, |a, &b| b.max(a)));
    let mut plot = Plot::new(WIDTH, across, (0.0, 1.15 * tallest as f64), &ticks(across));
    for (at, &count) in counts.iter().enumerate() {
        let tip = format!("{} to {}: {count}", Rounded(edge(at).max(0.0)), Rounded(edge(at + 1)));
        plot.bar(edge(at), edge(at + 1), count as f64, &tip);
    }
    let mut caption = String::from("Histogram: values in each bar");
    if let Some(Candidate { curve, .. }) = candidate {
        let places = (0..200).map(|at| from + (across.1 - from) * (f64::from(at) + 0.5) / 200.0);
        plot.line(places.map(|x| (x, exp(curve.log_density(x)).max(0.0) * width * sample.count())));
        caption += ", and the fitted density";
    }
    if let beyond @ 1.. = sorted.len() - below(counts.len()) {
        _ = write!(caption, "; {beyond} more lie to the right");
    }
    plot.figure(&caption)
}

fn quantile_plot(sample: &Sample, candidate: &Candidate) -> String {
    let count = sample.sorted.len();
    // Ranks lie closer together in the tails, where fits go wrong.
    let rank = |at| (square(sin(FRAC_PI_2 * f64::from(at) / 200.0)) * (count - 1) as f64).round();
    let mut ranks: Vec<f64> = (0..=200).map(rank).collect();
    ranks.dedup();
    let point = |&rank: &f64| {
        (candidate.curve.quantile((rank + 0.5) / count as f64), sample.sorted[rank as usize])
    };
    let points: Vec<_> = ranks.iter().map(point).collect();
    let (first, last) = (points[0], points[points.len() - 1]);
    let range = (first.0.min(first.1), last.0.max(last.1));
    let mut plot = Plot::new(WIDTH, range, range, &ticks(range));
    plot.line([(range.0, range.0), (range.1, range.1)]);
    for (x, y) in points {
        let (x, y) = plot.place(x, y);
        _ = write!(plot.svg, r#"<circle cx="{x:.1}" cy="{y:.1}" r="2.2"/>"#);
    }
    plot.figure("Q-Q plot: the values (up) against the fitted quantiles (across)")
}

impl Fit {
    /// Writes one web page, with no script, that has the table, and a histogram and a Q-Q plot for
    /// each candidate.
    ///
    /// # Errors
    ///
    /// If `out` fails.
    pub fn write_html(&self, title: &str, mut out: impl Write) -> io::Result<()> {
        let (conclusion, line) = (escaped(&self.conclusion()), escaped(&self.to_toml()));
        let top = format!("<h2>{conclusion}</h2><pre>service = {line}</pre>");
        out.write_all(
            page(title, &self.summary(), self.warnings(), &self.sections(&top)).as_bytes(),
        )
    }

    fn sections(&self, top: &str) -> String {
        let mut html = format!("<section>{top}<div class=\"table\"><table>\n");
        for (at, [name, cells @ ..]) in self.table().iter().enumerate() {
            let (scope, open, close) =
                if at == 0 { ("col", "th scope=\"col\"", "th") } else { ("row", "td", "td") };
            _ = write!(html, "<tr><th scope=\"{scope}\">{name}</th>");
            cells.iter().for_each(|cell| _ = write!(html, "<{open}>{}</{close}>", escaped(cell)));
            html += "</tr>\n";
        }
        html += "</table></div>";
        if self.candidates().is_empty() {
            _ = write!(
                html,
                "<div class=\"figures narrow\">{}</div>",
                histogram(&self.sample, None)
            );
        }
        for it in self.candidates() {
            let verdict = it.p_value().map_or("cannot be tested".to_owned(), |p| {
                format!("{} ({})", if it.fits() { "fits" } else { "does not fit" }, p_text(p))
            });
            _ = write!(
                html,
                "</section>\n<section><h2>{it} <span class=\"note\">{}</span></h2>\n\
                 <div class=\"figures\">{}{}</div>",
                escaped(&verdict),
                histogram(&self.sample, Some(it)),
                quantile_plot(&self.sample, it),
            );
        }
        html + "</section>\n"
    }
}

impl Arrivals {
    /// Writes one web page, with no script, that has a chart of the rates, and the plots of the
    /// [gaps](Self::gaps) if those were fitted.
    ///
    /// # Errors
    ///
    /// If `out` fails.
    pub fn write_html(&self, title: &str, mut out: impl Write) -> io::Result<()> {
        let periods = self.periods();
        let (first, last) = (&periods[0], &periods[periods.len() - 1]);
        let highest = periods.iter().map(|it| it.rate()).fold(0.0, f64::max);
        let longest = periods.iter().map(|it| it.label.len()).max().unwrap_or(0);
        let every = (periods.len() * (longest + 3)).div_ceil(120);
        // Labels then fall at the same hours of each day.
        let every = (every..=24).find(|every| 24 % every == 0).unwrap_or(every);
        let whole = periods.iter().skip(usize::from(first.length < self.period() * 0.999));
        let marks: Vec<_> = whole.step_by(every).map(|it| (it.start, it.label.clone())).collect();
        let across = (first.start, last.start + last.length);
        let mut plot = Plot::new(2.2 * WIDTH, across, (0.0, 1.1 * highest), &marks);
        for it in periods {
            let tip = format!("{}: rate {}, from {}", it.label, Rounded(it.rate()), it.count);
            plot.bar(it.start, it.start + it.length, it.rate(), &tip);
        }
        let mut body = format!(
            "<section><h2>{}</h2>{}<br>{}<pre>{}</pre></section>\n",
            escaped(&self.conclusion()),
            self.other_key().map_or(String::new(), |key| format!("<pre>{}</pre>", escaped(&key))),
            plot.figure(&format!("Arrivals per {}", self.unit())),
            escaped(&self.rates_toml()),
        );
        if let Some(gaps) = self.gaps() {
            body += &gaps.sections(&format!("<h2>Gaps</h2><p>{}</p>", gaps.summary()));
        }
        out.write_all(page(title, &self.summary(), self.warnings(), &body).as_bytes())
    }
}
