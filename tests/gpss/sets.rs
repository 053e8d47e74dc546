//! Assembly sets, user chains, groups, COUNT and SELECT.

use crate::check;

/// Transactions 1 to 4 come at times 1 to 4, with the sizes 5, 9, 2, 9 and the priorities 1, 2, 0, 1.
const FOUR: &str = "Sizes FUNCTION XN1,L4 | 1,5/2,9/3,2/4,9 | GENERATE ,,,4 | ADVANCE XN1
    ASSIGN Size,FN$Sizes | PRIORITY (XN1@3)";

/// Transaction 1 is split into four with serial numbers, and they wait for as long as those say.
const FAMILY: &str = "GENERATE ,,,1 | SPLIT 3,,Serial | ADVANCE P$Serial";

#[test]
fn copies_have_the_parameters_the_mark_and_the_family_of_their_parent() {
    check(
        "GENERATE ,,1,1,4 | ASSIGN 1,10 | ADVANCE 2 | SPLIT 2,,1 | SAVEVALUE XN1,(P1#1000+M1#100+A1#10+PR)
         TERMINATE 1 | START 3",
        "X1:11214 X2:12214 X3:13214 N4:1",
    );
}

#[test]
fn assemble_keeps_the_first_until_the_last_has_come() {
    check(
        &format!("{FAMILY} | ASSEMBLE 2 | @log | SAVEVALUE Sum+,AC1 | TERMINATE 1 | START 2"),
        "X$Log:13 X$Sum:6",
    );
}

#[test]
fn gather_lets_all_go_in_order_of_arrival() {
    check(&format!("{FAMILY} | GATHER 3 | @log | TERMINATE 1 | START 3"), "X$Log:123 AC1:3");
}

#[test]
fn match_waits_for_a_relative_and_adopt_makes_one() {
    let text = |adopt| {
        format!(
            "GENERATE ,,1,1 | Here MATCH There | TERMINATE 1 | GENERATE ,,5,1 | {adopt} | There MATCH Here
             TERMINATE | GENERATE 9 | TERMINATE 1 | START 1"
        )
    };
    check(&text("ADOPT 1"), "AC1:5");
    check(&text("ADVANCE 0"), "AC1:9");
}

/// The four are linked in this `order`, and at time 9 one who has size 9 does `unlink`.
fn unlinked(order: &str, unlink: &str) -> String {
    format!(
        "Small BVARIABLE P$Size<6 | {FOUR} | LINK Lot,{order} | Out @log | TERMINATE
         GENERATE ,,9,1,-1 | ASSIGN Size,9 | UNLINK {unlink} | Enough ADVANCE 0 | Short TERMINATE 1 | START 1"
    )
    // The one who unlinks is created second, so the four are 1, 3, 4 and 5.
    .replace("XN1", "(XN1-(XN1>1))")
    .replace("@log", "SAVEVALUE Log,(X$Log#10+XN1-(XN1>1))")
}

#[test]
fn link_keeps_each_order() {
    for (order, log) in
        [("FIFO", 1234), ("LIFO", 4321), ("P$Size", 3124), ("PR", 2143), ("(-AC1)", 4321)]
    {
        check(
            &unlinked(order, &["Lot,Out,1"; 4].join(" | UNLINK ")),
            &format!("X$Log:{log} CH$Lot:0 CC$Lot:4 CM$Lot:4 CT$Lot:6.5"),
        );
    }
}

#[test]
fn unlink_picks_its_members() {
    let cases = [
        ("Lot,Out,1,,,Short", 1, 1),
        ("Lot,Out,1,BACK,,Short", 4, 1),
        ("Lot,Out,ALL,Size,,Short", 24, 1),
        ("Lot,Out,,Size,2,Short", 3, 1),
        ("G Lot,Out,2,Size,4,Short", 12, 1),
        ("Lot,Out,ALL,BV$Small,,Short", 13, 1),
        ("Lot,Out,ALL,Size,7,Short", 0, 0),
        ("Lot,Out,3,Size,9,Short", 24, 0),
    ];
    for (unlink, log, is_enough) in cases {
        // With equal priorities, the unlinked move in the order in which they were taken.
        let text = unlinked("FIFO", unlink).replace("PRIORITY", "SAVEVALUE 1,");
        check(&text, &format!("X$Log:{log} N$Enough:{is_enough}"));
    }
}

#[test]
fn the_link_indicator_lets_one_pass_until_the_chain_is_found_empty() {
    check(
        "GENERATE 2,,,3 | LINK Lot,FIFO,Go | Go @log | ADVANCE 2.5 | UNLINK Lot,Go,1 | TERMINATE 1
         GENERATE ,,20,1 | TRANSFER ,2 | START 4",
        "X$Log:1342 CC$Lot:2 AC1:22.5",
    );
}

/// The four join a group and stay. At time 9 another does `block`, and keeps its parameter 1.
fn with_group(block: &str) -> String {
    format!(
        "{FOUR} | JOIN Club | ADVANCE 10 | SAVEVALUE Sum+,(P$Size+100#PR) | EXAMINE Club,,Out | @log
         Out TERMINATE 1 | GENERATE ,,9,1 | ASSIGN 1,0 | {block} | Enough ADVANCE 0 | Short SAVEVALUE 1,P1
         SAVEVALUE Members,GT$Club | TERMINATE | START 4"
    )
    .replace("XN1", "(XN1-(XN1>1))")
    .replace("@log", "SAVEVALUE Log,(X$Log#10+XN1-(XN1>1))")
}

#[test]
fn remove_takes_members_out_of_a_group() {
    check(&with_group("REMOVE Club,2,,,,Short"), "X$Log:34 X$Members:2 N$Enough:1 GT$Club:0");
    check(&with_group("REMOVE GE Club,ALL,,Size,9,Short"), "X$Log:13 N$Enough:1");
    check(&with_group("REMOVE MIN Club,,,Size"), "X$Log:124");
    check(&with_group("REMOVE Club,3,,PR,1,Short"), "X$Log:23 N$Enough:0");
    check(&with_group("REMOVE Club,,,,,Short"), "X$Log:1234 N$Enough:0");
    check(&with_group("JOIN Club | JOIN Club | REMOVE Club,,,,,Short"), "X$Members:4 N$Enough:1");
}

#[test]
fn scan_finds_the_first_that_fits() {
    check(&with_group("SCAN Club,Size,9,PR,1,Short"), "X1:2 N$Enough:1");
    check(&with_group("SCAN MIN Club,PR,,Size,1,Short"), "X1:2");
    check(&with_group("SCAN MAX Club,Size,,PR,1,Short"), "X1:2");
    check(&with_group("SCAN L Club,Size,2,PR,1,Short"), "X1:0 N$Enough:0");
}

#[test]
fn alter_changes_members_from_outside() {
    check(&with_group("ALTER Club,ALL,Size,1"), "X$Sum:404");
    check(&with_group("ALTER NE Club,1,PR,5,Size,5,Short"), "X$Sum:725 N$Enough:1");
    check(&with_group("ALTER Club,ALL,PR,5,Size,77,Short"), "X$Sum:425 N$Enough:0");
}

#[test]
fn a_numeric_group_holds_each_number_once() {
    check(
        "GENERATE ,,,1 | JOIN Seen,3 | JOIN Seen,3 | JOIN Seen,4.5 | REMOVE Seen,,4.5,,,No
         EXAMINE Seen,3,No | EXAMINE Seen,4.5,Gone | No TERMINATE 1
         Gone REMOVE Seen,,8,,,Absent | TERMINATE 1 | Absent TERMINATE 1 | START 1",
        "GN$Seen:1 N$Absent:1",
    );
}

#[test]
fn count_and_select_look_through_a_range() {
    let cases = [
        ("COUNT GE 1,1,4,2,Q", 2, 1),
        ("COUNT NU 1,1,4", 3, 1),
        ("SELECT NU 1,1,4,,,None", 2, 1),
        ("SELECT E 1,1,4,5,Q,None", 3, 1),
        ("SELECT MIN 1,1,3,,Q", 2, 1),
        ("SELECT MAX 1,1,4,,Q", 3, 1),
        ("SELECT LS 1,1,4,,,None", 0, 0),
    ];
    for (block, result, is_found) in cases {
        let text = format!(
            "GENERATE ,,,1 | QUEUE 1,2 | QUEUE 2 | QUEUE 3,5 | SEIZE 1 | {block} | Found ADVANCE 0
             None SAVEVALUE 1,P1 | TERMINATE 1 | START 1"
        );
        check(&text, &format!("X1:{result} N$Found:{is_found}"));
    }
}
