//! Seeded damage to files and formulas. `MOVETIME_LOGS` sets how many are tried.

use movetime::rand::seq::IndexedRandom;
use movetime::rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

use crate::formats::gzip;
use crate::{attempt, case};

fn generators() -> impl Iterator<Item = Rng> {
    (0..std::env::var("MOVETIME_LOGS").map_or(600, |count| count.parse().unwrap()))
        .map(Rng::seed_from_u64)
}

fn damage(mut bytes: Vec<u8>, rng: &mut Rng) -> Vec<u8> {
    let scraps = "\"|\n|,|;|-|.|:|0|{|}|[|null|e308|99999999999|é|\u{1}|NaN|<|/>| r=\"Z9\"";
    let scraps: Vec<_> = scraps.split('|').collect();
    for _ in 0..rng.random_range(1..4) {
        let (at, byte) = (rng.random_range(0..bytes.len()), [rng.random()]);
        let scrap =
            if rng.random_bool(0.7) { scraps.choose(rng).unwrap().as_bytes() } else { &byte };
        let cut = if rng.random() { scrap.len() } else { rng.random_range(0..3) };
        bytes.splice(at..bytes.len().min(at + cut), scrap.iter().copied());
    }
    bytes
}

/// Whether the file was read. Its first two columns must then be times of 0 or more.
#[track_caller]
fn is_read_soundly(file: &[u8], ask: &str) -> bool {
    let shown = || format!("{ask} in {:?}", String::from_utf8_lossy(file));
    match attempt(file, ask) {
        Err(error) => {
            assert!(!error.to_string().contains(char::is_control), "{error:?} for {}", shown());
            false
        }
        Ok(log) => {
            let is_time = |time: &f64| {
                (0.0..f64::INFINITY).contains(time) || (time.is_nan() && ask.contains("optional"))
            };
            let is_sound = |values: &[f64]| values.len() == log.len() && values.iter().all(is_time);
            assert!(
                log.values(0).is_sorted() && is_sound(log.values(0)) && is_sound(log.values(1)),
                "{}",
                shown()
            );
            true
        }
    }
}

#[test]
fn a_damaged_log_of_any_format_gives_an_error_or_sound_values() {
    let cases = [
        (
            "01_start_end.csv",
            "arrivals arrive & durations & formula=end - begin & moments end & optional=true",
        ),
        ("05_yymmdd.txt", "arrivals entry & date=date & durations ser_time & dates=ymd"),
        ("06_filter.txt", "arrivals Submit & durations Elapsed & where=not contains(JobID, '.')"),
        ("08_slurm_days.txt", "arrivals & formula=Submit - Elapsed & durations Elapsed"),
        ("09_jobs.swf", "arrivals 2 & durations 4 & where=`5` > 1"),
        ("11_log.csv.gz", "arrivals 1 & durations 2"),
        ("12_trace.jsonl", "arrivals timestamp & durations hash_ids.1 & optional=true"),
        ("13_access.log", "arrivals 4 & durations 7 & empty=0"),
        ("15_dotted_clock.csv", "arrivals arrive & clock=h.mm & durations service"),
        ("17_date_once.csv", "arrivals Arrive & date=Date & durations Service"),
    ];
    let mut read = 0;
    for mut rng in generators() {
        let (name, ask) = cases.choose(&mut rng).unwrap();
        let file = damage(case(name), &mut rng);
        _ = movetime::input::Reader::new().survey_from(name, &file[..]);
        let file = if rng.random_bool(0.05) { gzip(file) } else { file };
        let more =
            ["", " & invalid=skip", " & ragged=true", " & start=first"].choose(&mut rng).unwrap();
        read += usize::from(is_read_soundly(&file, &format!("{ask}{more}")));
    }
    assert!(5 * read > generators().count(), "{read}");
}

#[cfg(feature = "workbooks")]
#[test]
fn a_damaged_workbook_gives_an_error_or_sound_values() {
    let books = [("sheets.xlsx", "sheet2.xml"), ("sheets.ods", "content.xml"), ("sheets.xls", "")];
    let mut read = 0;
    for mut rng in generators().step_by(6) {
        let (name, part) = books.choose(&mut rng).unwrap();
        let book = match part.is_empty() || rng.random_bool(0.2) {
            true => damage(case(name), &mut rng),
            false => crate::workbooks::edited(&case(name), part, |xml| {
                String::from_utf8_lossy(&damage(xml.into(), &mut rng)).into()
            }),
        };
        read += usize::from(is_read_soundly(&book, "sheet=2 & arrivals At & durations Talk"));
    }
    assert!(read > 0);
}

fn formula(rng: &mut Rng, depth: u32) -> String {
    let leaves = "t|a|b|n|u|k|e|0|2|1e300|inf|'9:00'|'5 min'|'2025-01-13'|'x'|''|true";
    let forms = "(@ + @)|(@ - @)|(@ - @)|(@ * @)|(@ / @)|(-@)|(@ < @)|(@ == @)|(@ and @)|(not @)|\
                 (@ in (@, @))|if(@, @, @)|max(@, @)|round(@)|mod(@, @)|sqrt(@)|empty(@)|contains(@, @)";
    let choices: Vec<_> =
        if depth == 0 || rng.random_bool(0.3) { leaves } else { forms }.split('|').collect();
    let form = choices.choose(rng).unwrap().chars();
    form.map(|c| if c == '@' { formula(rng, depth - 1) } else { c.into() }).collect()
}

#[test]
fn any_formula_gives_an_error_or_sound_values() {
    let file = b"t,a,b,n,u,k,e\n1,2025-01-13 9:00,23:59:00,-3,1736758800,x,\n2,2025-01-14 9:00,0:01:00,0.5,0,y,1\n";
    let mut read = 0;
    for mut rng in generators() {
        let formula = formula(&mut rng, 3);
        let ask = match rng.random_range(0..5) {
            0 => format!("arrivals & formula={formula} & durations t"),
            1 => format!("arrivals t & durations t & where={formula}"),
            2 => format!("arrivals t & durations t & labels & formula={formula}"),
            3 => format!("arrivals b & durations t & moments & formula={formula}"),
            _ => format!("arrivals t & durations & formula={formula}"),
        };
        read += usize::from(is_read_soundly(file, &ask));
    }
    assert!(10 * read > generators().count(), "{read}");
}
