//! Models that are written from a log.

use std::fs;

use movetime::network::{Draft, Drafter, Error};

use super::{assert_near, report, wait};

fn try_draft(log: &str, hints: &[(&str, &str)]) -> Result<Draft, Error> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("log"), log).unwrap();
    let drafter =
        hints.iter().try_fold(Drafter::new(), |all, (key, value)| all.with(key, value))?;
    drafter.draft(folder.path().join("log"), folder.path().join("model.toml"))
}

/// The draft has these pieces in its text, and warns of this.
#[track_caller]
fn check(log: &str, pieces: &[&str], doubt: &str) -> Draft {
    let draft = try_draft(log, &[]).unwrap();
    let (text, warnings) = (draft.to_string(), format!("{:?}", draft.warnings()));
    assert!(pieces.iter().all(|piece| text.contains(piece)), "{text}");
    assert!(warnings.contains(doubt), "{warnings}");
    draft
}

#[test]
fn the_sample_logs_give_their_right_waits_with_one_server() {
    let cases = [
        ("01_start_end.csv", 25.625),
        ("02_start_end_datetime.csv", 25.625),
        ("05_yymmdd.txt", 36.25),
        ("06_filter.txt", 21.25),
        ("07_priority_class.csv", 133.125),
        ("08_slurm_days.txt", 107_920.0 / 60.0),
        ("11_log.csv.gz", 25.625),
        ("15_dotted_clock.csv", 5.0 / 6.0),
        ("16_unit_word.csv", 68.0 / 60.0),
        ("17_date_once.csv", 30.0),
    ];
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/input/cases");
    let draft = |log| Drafter::new().draft(folder.join(log), folder.join("m.toml")).unwrap();
    for (log, right) in cases {
        let file =
            movetime::network::ModelFile::parse(folder.join("m.toml"), &draft(log).to_string());
        let network = file.unwrap().with("servers", 1).unwrap().network().unwrap();
        assert_near(wait(&report(&network), "desk"), right);
    }
    assert_near(wait(&report(draft("09_jobs.swf").network()), "desk"), 15.0);
    let events = report(draft("19_event_log.csv").network());
    assert_near(wait(&events, "check"), 80.0 / 3.0);
    assert_eq!(events.wait("approve (logged)").unwrap().queue.mean_wait, Some(15.0));
    assert!(draft("01_start_end.csv").warnings().is_empty());
}

#[test]
fn overlaps_give_the_servers_and_an_end_frees_one_for_the_same_instant() {
    let log = "arrival,start,end\n0,0,0.3\n0.1,0.1,0.7\n0.2,0.3,0.9\n0.2,0.7,1.1\n";
    let draft = check(log, &["\nservers = 2\n"], "no unit");
    assert_near(wait(&report(draft.network()), "desk"), 0.15);
}

#[test]
fn one_overlap_in_a_long_queue_is_no_second_server() {
    let row = |n: u32| format!("9:00:{n:02},9:{n:02}:00,9:{:02}:{}0\n", n + 1, u8::from(n == 5));
    let log = format!("arrived,begin,end\n{}", String::from_iter((0..20).map(row)));
    check(&log, &["\nservers = 1\n"], "the log has up to 2 services at once");
}

#[test]
fn waits_in_whole_minutes_are_not_taken_for_seconds_or_for_service() {
    let log = "date,checkin,checkout,wait,number_waiting\n17092023,1500,1530,30,3
17092023,1530,1558,28,3\n18092023,930,1005,35,1\n";
    let pieces = [
        "unit = \"min\"",
        "clock = \"hhmm\"",
        "service = \"exp(mean = service)\"",
        "column = \"wait\"",
    ];
    let draft = check(log, &pieces, "no service times were found");
    assert_eq!(report(draft.network()).wait("desk (logged)").unwrap().queue.mean_wait, Some(31.0));
}

#[test]
fn those_who_were_never_served_are_left_out_and_named() {
    let log = "Date,Time,Answered (Y/N),Speed of answer in seconds,AvgTalkDuration,Topic
2021-01-01,09:12:58,Y,0,0:02:23,a\n2021-01-01,09:13:00,N,,,b\n2021-01-01,09:14:21,Y,60,0:04:02,a\n";
    let draft =
        check(log, &["`Answered (Y/N)` != 'N'", "# class = { column = \"Topic\""], "not served");
    assert_eq!(wait(&report(draft.network()), "desk"), 30.0);
    let log = "arrival,start,end\n0,0,5\n1,,\n2,5,6\n";
    check(log, &["not empty(start)"], "1 of 3 rows are left out");
    let log = "arrival,start,end\n9:00:00,9:00:00,9:00:05\n9:00:01,0,0\n9:00:02,9:00:05,9:00:06\n9:00:09,9:00:09,9:00:10";
    check(log, &["invalid = \"skip\""], "to leave out 1 of 4 rows");
}

#[test]
fn of_two_orders_of_dates_that_which_keeps_the_days_together_is_taken() {
    for (second, order) in [("04/04/2024", "dmy"), ("03/05/2024", "mdy")] {
        let log = format!("arrival,talk (s)\n03/04/2024 9:00:01,5\n{second} 9:00:01,5\n");
        check(&log, &[&format!("dates = \"{order}\" }}")], "is a guess");
    }
}

#[test]
fn the_priority_that_waited_less_goes_first() {
    let log = "arrival,wait,service,priority\n0,0,10,2\n1,19,10,2\n2,8,10,1\n3,27,10,2\n";
    let draft = check(log, &["priority = { formula = \"-priority\" }"], "since those waited less");
    assert_eq!(wait(&report(draft.network()), "desk"), 13.5);
}

#[test]
fn a_model_that_misses_the_logged_waits_says_so() {
    check("arrival,wait,service\n0,50,1\n10,50,1\n", &[], "is 0 in a run, and 50 in the log");
}

#[test]
fn an_event_log_pairs_its_rows_and_keeps_a_case_called_na() {
    let log = "case,activity,transition,time\nMA,a,start,0\nNA,a,start,1\nMA,a,complete,4\nNA,a,complete,3
n/a,b,start,5\nn/a,b,complete,6\nNA,b,start,7\nNA,b,complete,9\n";
    let draft = check(log, &["lifecycle = ", "case != 'n/a'", "name = \"a\"\nservers = 2"], "");
    assert_eq!(report(draft.network()).kinds[0].time_in_system.total, 8.0);
}

#[test]
fn a_log_of_gaps_or_of_services_alone_still_runs() {
    let draft = check("interarrival,service\n1,5\n1,5\n9,1\n", &["gap = { file"], "made up");
    assert_eq!(report(draft.network()).end, 12.0);
    check("service_s\n51\n38\n", &["sample = true"], "the parameter gap is made up");
}

#[test]
fn hints_take_the_place_of_guesses() {
    let log = "a,b,start,c\n9:00:00,2000,9:30:00,x\n9:00:01,500,9:30:00,x\n9:00:02,1,9:30:00,y\n";
    let hints = [
        ("arrivals", "a"),
        ("service", "2"),
        ("service.written_in", "ms"),
        ("begin", "none"),
        ("where", "c == 'x'"),
    ];
    let report = report(try_draft(log, &hints).unwrap().network());
    assert_eq!(report.resource("desk").unwrap().mean_holding_time, Some(1.25));
}

#[test]
fn names_and_labels_stay_text() {
    let log = "\"case \"\"\n[x]\",activity`,start\\,end \u{1b}[31m\n1,\"it's \"\"a\"\"\",0,1\n1,$b,1,3\n2,$b,1,2\n";
    let draft = try_draft(log, &[]).unwrap();
    assert!(!draft.to_string().contains('\u{1b}'));
    assert_eq!(report(draft.network()).resource("it's \"a\"").unwrap().entries, 1);
}

/// `MOVETIME_DRAFTS` sets the number of logs.
#[test]
fn a_damaged_log_gives_a_model_that_runs_or_an_error() {
    use movetime::prelude::*;
    let logs = [
        "Date,arrive,begin,end,status,priority\n13/01/2025,9:00:00,9:00:00,9:00:45,ok,1\n,9:00:20,9:00:45,9:01:45,ok,2\n14/01/2025,9:00:50,,,lost,2\n,11:00:00,11:00:09,11:02:00,ok,1\n",
        "case,activity,state,time\n1,a,start,0\n1,a,complete,4\n2,b,start,5\n2,b,complete,7\n",
        "submit,wait (min),elapsed,cores\n5,0,1:00:00,2\n9,3,0:10:00,4\n70,1,0:00:05,1\n",
    ];
    let pieces =
        ["", ",", "\n", "-", "0", "1e300", "99999999", ":", "\"", "'", "NA", ".", " ", "e-300"];
    let count = std::env::var("MOVETIME_DRAFTS").map_or(150, |count| count.parse().unwrap());
    let drafted = (0..count).filter(|&seed| {
        let mut log = logs[seed % logs.len()].to_owned();
        Simulation::new(seed as u64).within(|| {
            let unit = uniform(0.0, 1.0);
            let below = |limit: usize| (draw(unit) * limit as f64) as usize;
            for _ in 0..=below(3) {
                let at = below(log.len());
                log.replace_range(at..(at + below(3)).min(log.len()), pieces[below(pieces.len())]);
            }
        });
        try_draft(&log, &[]).is_ok_and(|draft| draft.network().run(&mut Simulation::new(7)).is_ok())
    });
    assert!(drafted.count() > count / 3);
}

#[test]
fn those_who_gave_up_at_a_known_time_stay_and_give_the_patience() {
    let own = "arrived,called,finished,left at\n9:00:00,9:00:00,9:01:00,\n9:00:10,,,9:00:30
9:00:20,9:01:00,9:03:00,\n9:00:30,,,\n9:01:10,,,9:02:10\n";
    let shared = own.replace(",,,9", ",,9").replace(",\n", "\n").replace(",left at", "");
    for log in [own, &shared] {
        // The waits are 0, 20, 40 and 60, and two gave up.
        let pieces = ["\npatience = 60 ", "'90 s'", "1 of 5 rows are left out"];
        let draft = check(log, &pieces, "2 of 4 rows were never served");
        assert!(
            !draft.to_string().contains("could also be") && !draft.to_string().contains("no use")
        );
        let report = report(draft.network());
        let logged = &report.wait("desk (logged)").unwrap().queue;
        assert_eq!((report.kinds[0].created, logged.reneged, logged.mean_wait), (4, 2, Some(20.0)));
    }
}

#[test]
fn labels_give_a_priority_and_a_class_that_waited_less_is_pointed_out() {
    let log = "arrival,wait,service,type\n0,0,10,b\n1,29,10,b\n2,18,10,c\n3,7,10,a\n4,36,10,b\n";
    check(log, &[], r#"draft again with priority=\"type\""#);
    let alike = "arrival,wait,service,priority\n0,1,1,a\n5,1,1,b\n9,1,1,b\n";
    assert!(!check(alike, &[], "not put in order").to_string().contains("\npriority ="));
    let named = log.replace("type", "priority");
    for draft in [try_draft(log, &[("priority", "type")]), try_draft(&named, &[])] {
        let (sender, waits) = std::sync::mpsc::channel();
        let (draft, mut sim) = (draft.unwrap(), movetime::Simulation::new(1));
        draft.network().run_recorded(&mut sim, move |it| _ = sender.send(it.waiting)).unwrap();
        assert_eq!(Vec::from_iter(waits.try_iter()), [0.0, 7.0, 18.0, 29.0, 36.0]);
    }
}

#[test]
fn a_draft_can_grow_and_warns_of_its_nights() {
    let log = "arrival,talk (s)\n2025-01-13 9:00:01,5\n2025-01-14 9:00:01,5\n";
    let text = check(log, &[], "nobody arrives in 23 of the 25 hours").to_string();
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("log"), log).unwrap();
    let file = movetime::network::ModelFile::parse(folder.path().join("m.toml"), &text).unwrap();
    assert_eq!(report(&file.with("growth", 2).unwrap().network().unwrap()).kinds[0].created, 4);
}
