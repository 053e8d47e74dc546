//! Mutated and random models give a report or an error, and never a panic or a hang.
//! `MOVETIME_MUTANTS` sets how many are tried.

use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};

use movetime::gpss::Model;
use movetime::rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Generator;

use crate::{case, expanded};

const PLUS: &str = r#"Grid MATRIX ,2,2
PROCEDURE Work(Size, Text) BEGIN TEMPORARY Sum; TEMPORARY MATRIX Own[2,Size]; /* all */ Sum = 0;
  Again: WHILE (Sum < Size) DO BEGIN Sum = Sum + 1; Own[1,Sum] = Grid[2,1] ^ 2; END;
  IF (Length(Text) 'G' 3) THEN RETURN Work(Size - 1, Left(Text, 2)); ELSE Open(1, ""); // so
  Write(1, Align(Text, "é", 5)); Seek(1, Size); IF (Sum @ 7 = 0) THEN GOTO Again; RETURN Gamma(1,0,1,Sum);
END;
GENERATE 1
ADVANCE (Work(3,"text"))
TERMINATE 1
START 5"#;

const PIECES: &str = r#"( ) [ ] , ; " $ * / \ { } - . é 0 1e308 99999999999 END BEGIN \par \u-1 \'f \uc9 {\* /* FN$ MX1( PROCEDURE"#;

/// Blocks that act on other transactions, with `?` for a block and `%` for a small number.
const BLOCKS: &str = "ADVANCE % | ADVANCE %,1 | SEIZE 1 | PREEMPT 1,PR | PREEMPT 1 | PREEMPT 1,,?,1
PREEMPT 1,PR,?,1,RE | PREEMPT % | FUNAVAIL 1 | FUNAVAIL 1,RE,?,1,RE,?,RE,? | FUNAVAIL 1,CO,?,,CO,?,CO
FUNAVAIL 1,,?,,,?,,? | FAVAIL 1 | FAVAIL 1 | SEIZE 1 | ADVANCE % | RELEASE 1 | ENTER Room,% | LEAVE Room,(S$Room>0)
SUNAVAIL Room | SAVAIL Room | QUEUE 1 | DEPART 1,(Q1>0) | LINK 1,FIFO,? | LINK 1,PR | UNLINK 1,?,%,BACK
SPLIT 1,? | ASSEMBLE % | GATHER % | ADOPT 1 | JOIN 1 | REMOVE 1,% | ALTER 1,ALL,PR,% | PRIORITY %,BU
DISPLACE (XN1-%),?,1 | DISPLACE XN1,? | GATE NU 1 | GATE LS 1 | LOGIC I 1 | TEST L W?,% | TRANSFER BOTH,?,?
TRANSFER .5,? | EXECUTE ? | BUFFER | TRACE | TERMINATE 1";

fn count(usual: u64) -> u64 {
    std::env::var("MOVETIME_MUTANTS").map_or(usual, |count| count.parse().unwrap())
}

/// Says whether the model was read.
fn survives(read: impl Fn() -> Option<Model>, shown: &str) -> bool {
    let run = || {
        let model = read()?.max_steps(1_500);
        #[cfg(feature = "timeline")]
        {
            let timeline = movetime::timeline::Timeline::builder().limit(300).build().unwrap();
            let outcome = timeline.record(|| model.run()).map_err(|why| why.to_string());
            timeline.recording().write_trace(std::io::sink()).unwrap();
            assert_eq!(outcome, model.run().map_err(|why| why.to_string()));
        }
        Some(model.run().is_ok())
    };
    catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(|_| panic!("with:\n{shown}")).is_some()
}

#[test]
fn mutated_files_never_panic() {
    let mut random = Generator::seed_from_u64(18);
    let names = ["03_functions.gps", "05_both.gps", "08_plus.gps", "09_saved.gps"];
    let mut seeds = names.map(|name| fs::read(case(name)).unwrap()).to_vec();
    seeds[3].drain(8..9_620);
    seeds.extend([PLUS.into(), PLUS.into()]);
    let (pieces, folder) = (PIECES.split(' ').collect::<Vec<_>>(), tempfile::tempdir().unwrap());
    let (path, mut read) = (folder.path().join("mutant.gps"), 0);
    for _ in 0..count(400) {
        let mut bytes = seeds[random.random_range(0..seeds.len())].clone();
        for _ in 0..random.random_range(1..4) {
            let at = random.random_range(0..bytes.len());
            let end = bytes.len().min(at + random.random_range(0..6));
            let from = random.random_range(0..bytes.len());
            let new = match random.random_range(0..4) {
                0 => vec![random.random()],
                1 => bytes[from..].iter().take(random.random_range(1..30)).copied().collect(),
                2 => Vec::new(),
                _ => pieces[from % pieces.len()].into(),
            };
            bytes.splice(at..end, new);
        }
        fs::write(&path, &bytes).unwrap();
        read += u64::from(survives(|| Model::read(&path).ok(), &String::from_utf8_lossy(&bytes)));
    }
    assert!(read > count(400) / 20, "only {read} mutants got past the reader");
}

#[test]
fn random_blocks_never_panic_and_a_trace_changes_nothing() {
    let (mut random, blocks) = (Generator::seed_from_u64(18), expanded(BLOCKS));
    let blocks: Vec<_> = blocks.lines().collect();
    for _ in 0..count(150) {
        let mut text = "Room STORAGE 3\nGENERATE 2\n".to_owned();
        for _ in 0..8 {
            text.extend(blocks[random.random_range(0..blocks.len())].chars().map(|c| match c {
                '?' => random.random_range('2'..='9'),
                '%' => random.random_range('1'..='3'),
                c => c,
            }));
            text.push('\n');
        }
        text += "TERMINATE 1\nGENERATE 3,,,,1\nTRANSFER PICK,2,9\nSTART 9\nRESET\nSTART 5\nCLEAR\nSTART 5";
        assert!(survives(|| Some(Model::parse(&text).unwrap()), &text));
    }
}
