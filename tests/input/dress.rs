//! A random table, written as some program or person might.

use movetime::rand::RngExt;
use movetime::rand::seq::{IndexedRandom, SliceRandom};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

const CLASSES: [&str; 4] = ["gold", "Büro", "walk-in, late", "say \"hi\""];
const MONTHS: [(&str, u64); 4] = [("Jan", 31), ("Feb", 29), ("Mar", 31), ("Apr", 30)];
const DAY: u64 = 86_400_000;

/// Times are in milliseconds, and arrivals count from the start of 2024.
#[derive(Clone, Copy)]
pub(crate) struct Row {
    pub(crate) arrival: u64,
    pub(crate) service: u64,
    pub(crate) class: &'static str,
}

pub(crate) struct Dressed {
    pub(crate) file: Vec<u8>,
    /// In the order of arrival.
    pub(crate) rows: Vec<Row>,
    /// The arrival that is time 0.
    pub(crate) origin: u64,
    /// How to ask for the arrivals, the service times and the classes.
    pub(crate) columns: [String; 3],
    /// What the writer would answer, if asked for an option.
    pub(crate) answers: Vec<(&'static str, String)>,
}

fn one<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    *choices.choose(rng).unwrap()
}

struct Spelling {
    mark: &'static str,
    separator: &'static str,
    arrival: u8,
    service: u8,
}

impl Spelling {
    fn fraction(&self, millis: u64) -> String {
        let digits = format!("{}{:03}", self.mark, millis % 1000);
        digits.trim_end_matches('0').trim_end_matches(self.mark).to_owned()
    }

    fn number(&self, millis: u64) -> String {
        let mut whole = (millis / 1000).to_string();
        (1..whole.len())
            .rev()
            .skip(2)
            .step_by(3)
            .for_each(|at| whole.insert_str(at, self.separator));
        whole + &self.fraction(millis)
    }

    fn clock(&self, hour: u64, millis: u64) -> String {
        format!(
            "{hour:02}:{:02}:{:02}{}",
            millis / 60_000 % 60,
            millis / 1000 % 60,
            self.fraction(millis)
        )
    }

    fn service(&self, millis: u64) -> String {
        let hours = millis / 3_600_000;
        match self.service {
            0 | 1 => self.number(millis),
            2 => format!("{} s", self.number(millis)),
            3 => format!("{} ms", self.number(1000 * millis)),
            4 => self.clock(hours, millis),
            5 => format!("0 days {}", self.clock(hours, millis)),
            _ => format!("PT{}M{}S", millis / 60_000, self.number(millis % 60_000)),
        }
    }

    fn arrival(&self, millis: u64, rng: &mut Rng) -> String {
        let east = if self.arrival == 3 { rng.random_range(0..12) } else { 0 };
        let local = millis + east * 3_600_000;
        let (mut month, mut day, hour) = (1, local / DAY + 1, local % DAY / 3_600_000);
        while day > MONTHS[month - 1].1 {
            (day, month) = (day - MONTHS[month - 1].1, month + 1);
        }
        let (time, name) = (self.clock(hour, local), MONTHS[month - 1].0);
        let half = if hour < 12 { "AM" } else { "PM" };
        let twelve = format!("{} {half}", self.clock((hour + 11) % 12 + 1, local));
        match self.arrival {
            0 => self.number(millis),
            1 => self.clock(millis / 3_600_000, millis),
            2 => format!("2024-{month:02}-{day:02} {time}"),
            3 => format!("2024-{month:02}-{day:02}T{time}+{east:02}:00"),
            4 => format!("{day:02}/{month:02}/2024 {time}"),
            5 => format!("{day}.{month}.2024 {time}"),
            6 => format!("{month}/{day}/24 {twelve}"),
            7 => format!("{name} {day}, 2024 {twelve}"),
            8 => format!("{day:02}-{name}-2024 {time}"),
            _ => self.number(1_704_067_200_000 + millis),
        }
    }
}

fn table(rng: &mut Rng) -> Vec<Row> {
    let (grain, gap) = (one(rng, &[1, 100, 1000]), one(rng, &[2_000, 900_000, 20_000_000]));
    let mut arrival = rng.random_range(0..40 * DAY) / one(rng, &[1, 100_000]);
    let count = one(rng, &[1, 2, 3, 5, 20, 20, 250]);
    let longest = one(rng, &[9_000, 5_000_000]);
    let rows = (0..count).map(|_| {
        arrival += rng.random_range(0..gap);
        let service = rng.random_range(0..longest);
        let class = one(rng, &CLASSES);
        Row { arrival: arrival / grain * grain, service: service / grain * grain, class }
    });
    rows.collect()
}

pub(crate) fn dressed(rng: &mut Rng) -> Dressed {
    let mark = one(rng, &[".", ","]);
    let delimiter = one(rng, &[",", ",", ";", "\t", "|", "   "]);
    let other = if mark == "." { "," } else { "." };
    let separator = one(rng, &["", "", "", other, "\u{a0}", "'"]);
    let (arrival, service) = (rng.random_range(0..10), rng.random_range(0..7));
    let spelling = Spelling { mark, separator, arrival, service };

    let mut rows = table(rng);
    // Clock times out of order could as well be of several days.
    if arrival != 1 && rng.random_bool(0.2) {
        rows.shuffle(rng);
    }
    let mut order = [0, 1, 2];
    order.shuffle(rng);
    let (always_quotes, padding) = (rng.random_bool(0.2), one(rng, &["", "", " "]));
    let tail = one(rng, &["", "", "", delimiter]);
    let line = |cells: [String; 3]| {
        let cells = order.map(|column| {
            let cell = &cells[column];
            let is_spaced = delimiter == "   " && column == 2 && cell.contains(' ');
            match always_quotes || is_spaced || cell.contains(delimiter) || cell.contains('"') {
                true => format!("\"{}\"", cell.replace('"', "\"\"")),
                false => cell.clone(),
            }
        });
        cells.join(&format!("{delimiter}{padding}")) + tail
    };

    let top: [&[&str]; 5] =
        [&[], &[], &["Front desk", ""], &["# exported", "# by hand"], &["", ""]];
    let mut lines: Vec<String> = one(rng, &top).iter().map(|&line| line.into()).collect();
    let mut answers = vec![("skip", lines.len().to_string()), ("decimal", mark.to_owned())];
    let has_header = rng.random_bool(0.8);
    if has_header {
        let names = [["arrival", "service", "class"], ["ARRIVAL ", " Service (s)", "Class"]];
        lines.push(line(one(rng, &names).map(String::from)));
    }
    for row in &rows {
        let cells =
            [spelling.arrival(row.arrival, rng), spelling.service(row.service), row.class.into()];
        lines.push(line(cells));
        if rng.random_bool(0.03) {
            lines.push(one(rng, &["", "  ", &delimiter.repeat(2)]).to_owned());
        }
    }
    let end = one(rng, &["\n", "\r\n", "\r"]);
    let text = lines.join(end) + &end.repeat(rng.random_range(0..3));
    let (file, encoding) = match rng.random_range(0..6) {
        0 => (format!("\u{feff}{text}").into(), "utf-8"),
        1 => (
            format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            "utf-16",
        ),
        2 => (text.encode_utf16().flat_map(u16::to_be_bytes).collect(), "utf-16be"),
        3 => (encoding_rs::WINDOWS_1252.encode(&text).0.into(), "windows-1252"),
        _ => (text.into(), "utf-8"),
    };
    answers.extend([
        ("encoding", encoding.to_owned()),
        ("dates", if arrival == 6 { "mdy" } else { "dmy" }.to_owned()),
        ("epoch", if arrival == 9 { "unix" } else { "none" }.to_owned()),
    ]);

    let is_named = has_header && rng.random_bool(0.6);
    let columns = [(0, "arrivals", "arrival"), (1, "durations", "service"), (2, "labels", "class")];
    let columns = columns.map(|(column, role, name)| match is_named {
        true => format!("{role} {name}"),
        false => format!("{role} {}", order.iter().position(|&at| at == column).unwrap() + 1),
    });
    rows.sort_by_key(|row| row.arrival);
    let origin = if arrival < 2 { 0 } else { rows[0].arrival };
    Dressed { file, rows, origin, columns, answers }
}
