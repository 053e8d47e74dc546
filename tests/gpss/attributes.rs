//! Attributes, operators, variables and functions.

use crate::{check, has_line, run};

#[test]
fn entities_have_their_attributes() {
    check(
        "Room STORAGE 5 | Stay TABLE AC1,1,1,9 | Big BVARIABLE 7 | Half VARIABLE 1/2 | Real FVARIABLE 3/2
         GENERATE 2,,,2 | TABULATE Stay | ENTER Room,2 | SEIZE 1 | ADVANCE 1 | RELEASE 1 | LINK Lot,FIFO
         GENERATE 8 | TERMINATE 1 | START 1",
        "F1:0 FC1:2 FI1:0 FR1:250 FT1:1 FV1:1
         R$Room:1 S$Room:4 SA$Room:2.5 SC$Room:4 SE$Room:0 SF$Room:0 SM$Room:4 SR$Room:500 ST$Room:5 SV$Room:1
         CA$Lot:1 CC$Lot:2 CH$Lot:2 CM$Lot:2 CT$Lot:4 TB$Stay:3 TC$Stay:2 Int(TD$Stay#1000):1414
         N7:2 W7:2 W5:0 BV$Big:1 V$Half:0.5 V$Real:1.5 LS1:0 X9:0 GN1:0 GT1:0 QT9:0 Z1>0:1",
    );
}

#[test]
fn the_run_and_the_transaction_have_their_attributes() {
    check(
        "GENERATE 3,,,,2 | SPLIT 1,Wait | ADVANCE 1 | SAVEVALUE 1,A1 | SAVEVALUE 2,TG1 | SAVEVALUE 3,MB$Wait
         SAVEVALUE 4,XN1 | SAVEVALUE 5,PR | SAVEVALUE 6,MB1 | TERMINATE 1 | Wait GATHER 2
         START 1,NP | RESET | START 2",
        "AC1:10 C1:6 X1:4 X2:1 X3:1 X4:4 X5:2 X6:0 TG1:0",
    );
}

#[test]
fn a_bare_random_number_is_a_whole_one_below_1000() {
    // The first state of stream 2 is 794408188, whose low ten bits are 252.
    check("", "RN2:252");
}

#[test]
fn a_star_addresses_through_a_parameter() {
    check(
        "INITIAL X7,42 | INITIAL X$Named,5 | GENERATE ,,,1 | ASSIGN 1,7 | ASSIGN Which,Named | ASSIGN 2,1
         SAVEVALUE 1,X*1 | SAVEVALUE 2,X*Which | SAVEVALUE 3,X*$Which | SAVEVALUE 4,P*2 | SAVEVALUE 5,*1
         SAVEVALUE 6,(P1*2) | QUEUE *1 | TERMINATE 1 | START 1",
        "X1:42 X2:5 X3:5 X4:7 X5:7 X6:14 Q7:1",
    );
}

#[test]
fn operators_have_their_precedence() {
    check(
        "",
        r"2+3#4:14 (2+3)#4:20 2#3^2:18 -2^2:-4 7/2:3.5 7\2:3 -7\2:-3 7@4:3 2#7@4:2 1+7@4:4 8-3-2:3 8/4/2:1
          1+1<3:1 1<2=1:1 2<=2:1 2>=3:0 3>2:1 1/=1:0 1|0&0:1 0&1|0:0 2'GE'2:1 2'l'2:0 2'NE'3:1 2'E'2:1
          3'G'2:1 3'LE'2:0 1'AND'0:0 1'OR'0:1 'NOT'0:1 1e2+.5:100.5 2.5E-1:0.25 2^-1:0.5",
    );
}

#[test]
fn functions_step_interpolate_and_list() {
    let functions = "Line FUNCTION X1,C3 | 0,0/10,5 | 20,25 | Steps FUNCTION X1,D3 | 0,1/10,2/20,3
        Live FUNCTION X1,E2 | 10,X1/20,(X1#2) | List FUNCTION X2,L2 | ,7/,8 | Mixed FUNCTION X2,M2 | 1,AC1/2,X1
        INITIAL X2,2 | INITIAL X1,";
    check(&format!("{functions}-5"), "FN$Line:0 FN$Steps:1 FN$Live:-5 FN$List:8 FN$Mixed:-5");
    check(&format!("{functions}10"), "FN$Line:5 FN$Steps:2 FN$Live:10");
    check(&format!("{functions}12"), "FN$Line:9 FN$Steps:3 FN$Live:24");
    check(&format!("{functions}99"), "FN$Line:25 FN$Steps:3 FN$Live:198");
}

#[test]
fn names_are_numbered_when_they_are_first_evaluated() {
    let run = run("Size EQU 5 | GENERATE 9 | QUEUE Late | TERMINATE 1 | QUEUE Never
        GENERATE 2 | QUEUE Early | ASSIGN 1,Third | QUEUE P1 | QUEUE Size | TERMINATE | START 1");
    let names =
        ["SIZE 5.000", "EARLY 10001.000", "THIRD 10002.000", "LATE 10003.000", "NEVER UNSPECIFIED"];
    names.into_iter().for_each(|line| has_line(&run, line));
    has_line(&run, "10002 4 4 4 0 1.778 4.000 4.000 0");
    assert_eq!(run.reports()[0].get("queue.Third.entries"), Some(4.0));
}
