//! Mistakes, refusals and limits.

use movetime::gpss::ErrorKind;

use crate::{error, model, run};

#[track_caller]
fn fails(text: &str, kind: ErrorKind, line: Option<usize>, part: &str) {
    let error = error(text);
    assert!(error.to_string().contains(part), "{text}: {error}");
    assert_eq!((error.kind(), error.line()), (kind, line), "{error}");
}

#[test]
fn a_wrong_statement_shows_its_line() {
    let statements = [
        ("SIEZE Joe", "neither \"SIEZE\" nor \"Joe\" is a block or a command; did you mean SEIZE?"),
        ("SEIZE", "SEIZE needs a facility as operand A"),
        ("SEIZE 1,2", "this SEIZE has no operand after A"),
        ("ADVANCE (1+2", "\")\" is missing at the end"),
        ("ADVANCE (Exponentail(1,0,5))", "did you mean Exponential?"),
        ("ADVANCE (Normal(5,1))", "NORMAL takes 3 arguments (stream, mean, deviation), not 2"),
        ("ADVANCE ZZ$Top", "there is no attribute \"ZZ\""),
        ("TEST Q1,5", "TEST needs E, NE, L, LE, G or GE"),
        ("PREEMPT 1,PR,,,RE", "a block for those that RE removes"),
        ("First TERMINATE", "FIRST labels another block already, at line 1"),
        ("S1 STORAGE 2", "S1 is a system numerical attribute"),
        ("STORAGE 2", "STORAGE needs a name"),
        ("Size FUNCTION RN1,D3 | .5,1/1,2", "D3 means 3 points, but the lines that follow have 2"),
        ("PROCEDURE Open() BEGIN", "has no END"),
    ];
    for (statement, part) in statements {
        fails(&format!("First GENERATE 1 | {statement}"), ErrorKind::Model, Some(2), part);
    }
}

#[test]
fn what_is_lacking_is_refused_by_name() {
    let statements = [
        ("Level INTEGRATE (2#Level)", "INTEGRATE is for continuous simulation"),
        ("INTEGRATION Level,OFF", "INTEGRATION is for continuous"),
        ("EXPERIMENT Best() BEGIN", "EXPERIMENT is for PLUS experiments"),
        ("CONDUCT Best()", "CONDUCT is for PLUS experiments"),
        ("PLUS (DoCommand(\"RESET\"))", "DOCOMMAND is for PLUS experiments"),
        ("PLUS (Call(\"a.dll\",\"b\"))", "CALL calls an external program"),
        ("ADVANCE (Lib.Delay(1))", "\"LIB.Delay\" is an external call"),
        ("INTEGER &I", "INTEGER belongs to GPSS/H"),
        ("ADVANCE RVEXPO(1,5)", "RVEXPO belongs to GPSS/H"),
        ("ADVANCE &TIME", "belong to GPSS/H"),
        ("ADVANCE PH$Time", "PH$ belongs to GPSS/H"),
        ("ADVANCE FN(Time)", "how GPSS/H writes an attribute"),
        ("STORAGE S(Room),5", "dialect of GPSS/H"),
    ];
    for (statement, part) in statements {
        fails(&format!("GENERATE 1 | {statement}"), ErrorKind::Unsupported, Some(2), part);
    }
    assert_eq!(model("").command("SEIZE 1").unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn a_mistake_in_the_run_shows_the_clock_the_transaction_and_the_block() {
    let blocks = [
        ("RELEASE Joe", "it gives up the facility JOE, which nobody owns"),
        ("ADVANCE -2", "the time increment is -2"),
        ("ADVANCE P$Size", "transaction 1 has no parameter SIZE"),
        ("ADVANCE (1/X1)", "division by zero"),
        ("ADVANCE (Sqr(-1))", "Sqr(-1) has no finite value"),
        ("ADVANCE MX$Grid(3,1)", "index 1 of the matrix is 3, not 1 to 2"),
        ("ENTER Rooms", "no STORAGE command has defined ROOMS so far; did you mean ROOM?"),
        ("ENTER Room,3", "it asks for 3 units of ROOM, whose capacity is 2"),
        ("LEAVE Room", "it frees 1 unit of ROOM, which has 0 in use"),
        ("DEPART Line", "it takes 1 from the queue LINE, which holds 0"),
        ("QUEUE Q1", "entities and parameters are numbered from 1, and this is 0"),
        ("TRANSFER ,Frist", "no block has the label FRIST; did you mean FIRST?"),
        ("GENERATE 9", "a transaction cannot enter a GENERATE"),
        ("ADVANCE 0", "there is no block after this one"),
    ];
    for (block, part) in blocks {
        let text =
            format!("Room STORAGE 2 | Grid MATRIX ,2,2 | First GENERATE 2.5 | {block} | START 1");
        fails(&text, ErrorKind::Run, Some(4), &format!("t=2.5: transaction 1 at block 2: {part}"));
    }
}

#[test]
fn a_model_with_no_start_is_told_what_to_add() {
    fails("GENERATE 1 | TERMINATE 1", ErrorKind::NoStart, None, "\"START 100\"");
    fails("GENERATE 1 | TERMINATE", ErrorKind::NoStart, None, "as a timer");
    fails("* nothing", ErrorKind::Model, None, "the model has no blocks");
}

#[test]
fn a_run_that_drains_fails_with_its_report() {
    let error =
        error("GENERATE 1,,,3 | TEST E XN1,1,Wait | TERMINATE 1 | Wait LINK 1,FIFO | START 5");
    assert!(
        error.to_string().contains("t=3: nothing is left but 2 transactions waiting"),
        "{error}"
    );
    assert_eq!(error.run().unwrap().reports()[0].get("chain.1.length"), Some(2.0));
}

#[test]
fn a_model_that_never_ends_stops_at_a_limit() {
    let endless = [
        "GENERATE 1 | TERMINATE | START 1",
        "GENERATE 1 | Again TRANSFER ,Again | START 1",
        "PROCEDURE Spin() WHILE (1) DO ; | SHOW Spin()",
        "SHOW Poisson(1,1e18)",
        "GENERATE 1 | COUNT E 1,1,3e9,0,RN | START 1",
    ];
    for text in endless {
        assert_eq!(error(text).kind(), ErrorKind::TooManySteps, "{text}");
    }
    let uncounted = model(endless[0]).run().unwrap_err().to_string();
    assert!(uncounted.contains("it can never end: no TERMINATE has a count"), "{uncounted}");
    let growing =
        model("GENERATE 1 | QUEUE 1 | SEIZE 1 | ADVANCE 1e9 | START 1").max_transactions(50);
    let error = growing.run().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::TooManyTransactions);
    assert!(error.to_string().contains("48 of them are in the QUEUE at line 2"), "{error}");
}

#[test]
fn a_loop_that_takes_no_time_is_named() {
    // A RESET of a large table counts as many steps, so the limit of an instant comes quickly.
    let text = format!("Large TABLE M1,0,1,1e6 | SHOW 1{}", " | RESET".repeat(99));
    assert!(model(&text).run().unwrap_err().to_string().contains("a loop that takes no time"));
}

#[test]
fn nesting_recursion_and_size_have_limits() {
    let deep = |open: &str, close: &str| format!("{}1{}", open.repeat(5_000), close.repeat(5_000));
    let texts = [
        format!("SHOW {}", deep("(", ")")),
        format!("SHOW {}", deep("-", "")),
        format!("SHOW {}", deep("Abs(", ")")),
        format!("PROCEDURE Deep() {};", deep("BEGIN ", " END")),
        format!("SHOW {}", "A".repeat(300)),
        "Own VARIABLE V$Own+1 | SHOW V$Own".to_owned(),
        "Own FUNCTION FN$Own,D1 | 1,1 | SHOW FN$Own".to_owned(),
        "PROCEDURE Own(Depth) BEGIN Depth = Own(Depth); END; | SHOW Own(1)".to_owned(),
        "GENERATE 1 | Own EXECUTE Own | START 1".to_owned(),
        "GENERATE 1 | Own TRANSFER BOTH,Own,Own | START 1".to_owned(),
        "Huge MATRIX ,1e9,1e9,1e9 | SHOW 1".to_owned(),
        "Huge TABLE M1,0,1,1e9 | SHOW 1".to_owned(),
        "SHOW Copies(\"ab\",1e9)".to_owned(),
        "GENERATE 1 | ASSIGN 1,2000 | Again ASSIGN P1,P1 | LOOP 1,Again | START 1".to_owned(),
    ];
    for text in texts {
        assert_eq!(error(&text).kind(), ErrorKind::Limit, "{:.60}", text);
    }
    assert_eq!(run(&format!("SHOW {}", deep("1+", ""))).journal(), ["5001"]);
}

#[test]
fn text_from_a_model_cannot_steer_a_terminal() {
    assert!(!error("\u{1b}[2J SEIZ 1").to_string().contains('\u{1b}'));
    let run = run("INITIAL X1,\"\u{1b}[2J\" | SHOW X1 | REPORT");
    assert!(!format!("{run}{}", run.journal()[0]).contains('\u{1b}'));
}
