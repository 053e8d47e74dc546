//! The blocks that make, delay, change and steer transactions.
//!
//! Stream 1 begins with the uniform numbers .842366, .777717 and .880991.

use crate::{check, has_line, run};

#[test]
fn generate_has_an_offset_a_limit_and_a_priority() {
    let text =
        "GENERATE 10,,3,2,7 | SAVEVALUE Sum+,(AC1+PR) | TERMINATE | GENERATE 99 | TERMINATE 1";
    check(&format!("{text} | START 1"), "N1:2 X$Sum:30");
}

#[test]
fn a_spread_is_half_a_range_and_a_function_is_a_factor() {
    check("GENERATE ,,,1 | ADVANCE 10,5 | TERMINATE 1 | START 1", "AC1:13.42366");
    let three = "Three FUNCTION XN1,L1 | 1,3 | GENERATE ,,,1";
    check(&format!("{three} | ADVANCE 10,FN$Three | TERMINATE 1 | START 1"), "AC1:30");
    check(&format!("{three} | ADVANCE 10,(FN$Three) | TERMINATE 1 | START 1"), "AC1:12.054196");
}

#[test]
fn advance_0_keeps_the_turn_and_buffer_gives_it_up() {
    let order = |block| {
        format!("GENERATE ,,,1 | SPLIT 1,Copy | {block} | Copy @log | TERMINATE 1 | START 2")
    };
    check(&order("ADVANCE 0"), "X$Log:12");
    check(&order("BUFFER"), "X$Log:21");
    check(&order("PRIORITY 0"), "X$Log:12");
    check(&order("PRIORITY 0,BU"), "X$Log:21");
    check(&order("PRIORITY -1"), "X$Log:21");
}

#[test]
fn one_who_is_overtaken_waits_ahead_of_its_peers() {
    check(
        "GENERATE ,,1,1 | SPLIT 1,Out | LOGIC S Go | Out @log | TERMINATE 1
         GENERATE ,,,1,5 | GATE LS Go | TRANSFER ,Out | START 3",
        "X$Log:213",
    );
}

#[test]
fn assignments_replace_add_and_subtract() {
    check(
        "Two FUNCTION XN1,L1 | 1,2 | Grid MATRIX ,2,3 | GENERATE ,,4,1
         ASSIGN 2+,5 | ASSIGN 2-,1 | ASSIGN 3,10,Two | INDEX 2,100 | ASSIGN Where,3 | ASSIGN *Where+,1
         SAVEVALUE 1,P1 | SAVEVALUE 2-,P2 | SAVEVALUE 3+,P3 | MSAVEVALUE Grid,2,3,7
         MSAVEVALUE Grid+,2,3,P2 | MSAVEVALUE Grid-,1,1,1 | PLUS (Log(1)) | TERMINATE 1 | START 1",
        "X1:104 X2:-4 X3:21 MX$Grid(2,3):11 Grid[1,1]:-1 MX$Grid(1,3):0",
    );
}

#[test]
fn mark_restarts_the_transit_time_or_stamps_a_parameter() {
    check(
        "GENERATE ,,1,1 | ADVANCE 2 | MARK Then | ADVANCE 3 | SAVEVALUE 1,M1 | MARK | ADVANCE 4
         SAVEVALUE 2,M1 | SAVEVALUE 3,MP$Then | TERMINATE 1 | START 1",
        "X1:5 X2:4 X3:7",
    );
}

#[test]
fn loop_repeats_until_its_parameter_is_0() {
    check(
        "GENERATE ,,,1 | ASSIGN 1,4 | Again ADVANCE P1 | LOOP 1,Again | TERMINATE 1 | START 1",
        "AC1:10",
    );
}

#[test]
fn test_takes_its_exit_when_the_relation_fails() {
    let passes = [("E", 1), ("NE", 4), ("L", 1), ("LE", 2), ("G", 3), ("GE", 4)];
    for (relation, count) in passes {
        let text =
            format!("GENERATE 1 | TEST {relation} AC1,2,No | ADVANCE 0 | No TERMINATE 1 | START 5");
        check(&text, &format!("N3:{count}"));
    }
}

#[test]
fn a_refusing_test_waits_on_all_that_it_read() {
    let text = "GENERATE ,,,1 | TEST GE (X$A+Q$B),2 | SAVEVALUE When,AC1 | TERMINATE
        GENERATE ,,3,1 | SAVEVALUE A,1 | TERMINATE 1 | GENERATE ,,5,1 | QUEUE B | ADVANCE 1 | TERMINATE 1";
    let waiting = run(&format!("{text} | START 1"));
    has_line(&waiting, "A 1 1.000");
    has_line(&waiting, "B 0 0 0 0 0.000 0.000 0.000 1");
    check(&format!("{text} | START 2"), "X$When:5 N2:1");
}

#[test]
fn a_test_can_wait_for_the_count_of_a_block() {
    check(
        "GENERATE ,,,1 | TEST E N$In,3 | TERMINATE 1 | In GENERATE 2 | TERMINATE | START 1",
        "AC1:6",
    );
}

#[test]
fn gate_knows_every_status() {
    let setting = "Full STORAGE 1 | Empty STORAGE 1 | GENERATE ,,,1 | SEIZE Busy | ENTER Full | SUNAVAIL Full
        LOGIC I On | LOGIC S Off | LOGIC R Off | FUNAVAIL Down | SPLIT 1,Wait | SPLIT 1,Take | BUFFER";
    let holding = "U Busy,NU Down,I Busy,NI Down,FV Busy,FNV Down,SF Full,SNF Empty,SE Empty,SNE Full,\
        SV Empty,SNV Full,LS On,LR Off,M Wait,NM Take";
    let pairs: Vec<_> = holding.split(',').flat_map(|it| it.split_once(' ')).collect();
    for (at, (status, entity)) in pairs.iter().enumerate() {
        for (entity, passes) in [(entity, 1), (&pairs[at ^ 1].1, 0)] {
            let text = format!(
                "{setting} | GATE {status} {entity},No | Yes ADVANCE 0 | No TERMINATE 1
                 Wait MATCH Other | Other MATCH Wait | Take PREEMPT Busy | ADVANCE 9 | START 1"
            );
            check(&text, &format!("N$Yes:{passes}"));
        }
    }
}

#[test]
fn transfer_goes_by_function_parameter_and_subroutine() {
    check(
        "Where FUNCTION XN1,L1 | 1,First | GENERATE ,,,1 | TRANSFER FN,Where,1 | First ADVANCE 1
         TRANSFER SBR,Sub,Back | ADVANCE 10 | TERMINATE 1 | Sub ADVANCE 100 | TRANSFER P,Back,1 | START 1",
        "AC1:110",
    );
}

#[test]
fn transfer_by_chance_and_pick_have_their_shares() {
    let run = run("GENERATE 1 | TRANSFER 250,,Quarter | TRANSFER PICK,First,Last
        First TERMINATE 1 | TERMINATE 1 | Last TERMINATE 1 | Quarter TERMINATE 1 | START 4000");
    for block in ["First", "5", "Last", "Quarter"] {
        let entries = run.reports()[0].get(&format!("block.{block}.entries")).unwrap();
        assert!((entries - 1e3).abs() < 4.0 * 750_f64.sqrt(), "{block}: {entries}");
    }
}

#[test]
fn transfer_all_takes_the_first_block_that_is_free() {
    let text = "GENERATE 1,,,4 | TRANSFER ALL,First,Last,3 | First SEIZE 1 | ADVANCE 50 | TERMINATE
        SEIZE 2 | ADVANCE 5 | RELEASE 2 | Last TEST E X$Never,1 | TERMINATE";
    let text =
        text.replace("RELEASE 2", "TRANSFER ,Free") + " | Free RELEASE 2 | @log | TERMINATE 1";
    check(&format!("{text} | START 3"), "X$Log:234 AC1:17 N2:4 FC1:1 FC2:3");
}

#[test]
fn transfer_sim_tells_who_was_refused() {
    check(
        "GENERATE 1,,,2 | SEIZE 1 | TRANSFER SIM,Go,Late | Late @log | TRANSFER SIM,Go,Late
         Go ADVANCE 5 | RELEASE 1 | TERMINATE 1 | START 2",
        "X$Log:2",
    );
}

#[test]
fn execute_does_what_another_block_does() {
    check(
        "GENERATE ,,,1 | EXECUTE Slow | TERMINATE 1 | Slow ADVANCE 7 | START 1",
        "AC1:7 N2:1 N$Slow:0",
    );
}

#[test]
fn displace_cuts_an_advance_short() {
    check(
        "GENERATE ,,,1 | ADVANCE 10 | TERMINATE | Cut SAVEVALUE Left,P$Left | TERMINATE 1
         GENERATE ,,4,1 | DISPLACE 1,Cut,Left | DISPLACE 99,Cut,,Nobody | ADVANCE 0 | Nobody TERMINATE
         START 1",
        "AC1:4 X$Left:6 N3:0 N9:0 N$Nobody:1",
    );
}

#[test]
fn displace_takes_a_transaction_out_of_any_wait() {
    for wait in ["SEIZE 1", "ENTER Room", "LINK Lot,FIFO", "GATE LS Never", "GATHER 2"] {
        let text = format!(
            "Room STORAGE 1 | GENERATE ,,1,1 | {wait} | TERMINATE | Out TERMINATE
             GENERATE ,,,1 | SEIZE 1 | ENTER Room | ADVANCE 2 | DISPLACE 1,Out | ADVANCE 1
             RELEASE 1 | LEAVE Room | LOGIC S Never | ADVANCE 1 | TERMINATE 1 | START 1"
        );
        check(&text, "N$Out:1 N3:0 CH$Lot:0 F1:0 S$Room:0");
    }
}

#[test]
fn trace_lists_the_entries_up_to_untrace() {
    let run = run("GENERATE 2 | TRACE | ADVANCE 1 | UNTRACE | TERMINATE 1 | START 1");
    let lines = [
        "t=2: transaction 1 enters block 3, ADVANCE",
        "t=3: transaction 1 enters block 4, UNTRACE",
    ];
    assert_eq!(run.journal(), lines);
}

#[test]
fn tabulate_has_weights_and_inclusive_limits() {
    let run = run(
        "Sizes TABLE (AC1/10),0.1,0.1,4 | GENERATE 1 | TABULATE Sizes,AC1 | TERMINATE 1 | START 4",
    );
    let lines =
        ["SIZES 0.300 0.105 0", "_ - 0.100 1 10.00", "0.200 - 0.300 3 60.00", "0.300 - _ 4 100.00"];
    lines.into_iter().for_each(|line| has_line(&run, line));
}

#[test]
fn a_queue_counts_units() {
    check(
        "GENERATE ,,,1 | QUEUE 1,3 | ADVANCE 2 | DEPART 1,3 | QUEUE 1 | DEPART 1 | ADVANCE 2 | TERMINATE 1
         START 1",
        "QC1:4 QM1:3 QZ1:1 QA1:1.5 QT1:1.5 QX1:2 Q1:0",
    );
}

#[test]
fn leave_passes_over_a_request_that_is_too_large() {
    check(
        "Room STORAGE 3 | Wants FUNCTION XN1,L4 | 1,3/2,3/3,1/4,1 | GENERATE 1,,,4 | ENTER Room,FN$Wants
         @log | TEST E XN1,1,Done | ADVANCE 5 | LEAVE Room,2 | Done ADVANCE 5 | LEAVE Room | TERMINATE 1
         START 4",
        "X$Log:1342 AC1:16",
    );
}

#[test]
fn an_unavailable_storage_admits_nobody_until_savail() {
    check(
        "Room STORAGE 2 | GENERATE ,,1,1 | ENTER Room | TERMINATE 1
         GENERATE ,,,1 | SUNAVAIL Room | ADVANCE 8 | SAVAIL Room | TERMINATE | START 1",
        "AC1:8 S$Room:1",
    );
}

#[test]
fn a_great_tie_moves_everybody_once_in_a_drawn_order() {
    let text = "GENERATE ,,,1000 | ADVANCE 5 | SAVEVALUE Sum+,XN1 | SAVEVALUE Trend+,(XN1#TG1) | TERMINATE 1";
    let run = run(&format!("{text} | START 1000"));
    let value = |name| run.reports()[0].get(&format!("savevalue.{name}.value")).unwrap();
    // Spearman's correlation of number and place has a standard error of 1/√999.
    let correlation = (value("Trend") / 1e3 - 500.5 * 500.5) / ((1e6 - 1.0) / 12.0);
    assert!(value("Sum") == 500_500.0 && correlation.abs() < 4.0 / 999_f64.sqrt());
}
