//! The rows that `where` keeps.

use crate::{clean, refused, refused_with, warned_of};

const CALLS: &str = "\
id,at,wait,outcome,answered,ms,talk (min)
1,2025-01-13 08:59:00,0:00:10,AGENT,true,1736758740000,2
2,2025-01-13 17:00:00,0:05:00,HANG,false,1736787600000,
3,2025-01-14 09:30:00,0:01:00,AGENT,TRUE,1736847000000,10
007,2025-01-15 00:00:00,0:00:00,PHANTOM,0,1736899200000,NA
";

fn ids(test: &str) -> String {
    format!("numbers id & where={test}")
}

#[test]
fn a_cell_is_compared_as_what_it_is() {
    for (test, kept) in [
        ("outcome != 'HANG'", &[1.0, 3.0, 7.0][..]),
        ("outcome not in ('HANG', 'PHANTOM')", &[1.0, 3.0]),
        ("starts_with(outcome, 'A') and not id = 1", &[3.0]),
        ("id == 7 or id < 2", &[1.0, 7.0]),
        ("id == '007'", &[7.0]),
        ("answered", &[1.0, 3.0]),
        ("answered == false", &[2.0, 7.0]),
        ("wait > '1 min'", &[2.0]),
        ("'0:01' <= wait", &[2.0, 3.0]),
        ("wait > 0", &[1.0, 2.0, 3.0]),
        ("at >= '9:00' and at < '5 pm'", &[3.0]),
        ("at == '2025-01-13'", &[1.0, 2.0]),
        ("at <= '14 Jan 2025'", &[1.0, 2.0, 3.0]),
        ("at + wait > '2025-01-13 17:04'", &[2.0, 3.0, 7.0]),
        ("talk == ''", &[2.0, 7.0]),
        ("not empty(talk) and talk > '3 min'", &[3.0]),
        ("talk != 2", &[2.0, 3.0, 7.0]),
    ] {
        assert_eq!(clean(CALLS, &ids(test)), [kept], "{test}");
    }
    assert_eq!(warned_of(CALLS, &ids("ms >= '2025-01-14'"), "Unix time"), [[3.0, 7.0]]);
    assert_eq!(warned_of(CALLS, &ids("ms < '10:00' & offset=+01:00"), "Unix time"), [[1.0, 7.0]]);
    assert_eq!(clean("id,date\n1,990213\n2,990214\n", &ids("date > '1999-02-13'")), [[2.0]]);
    assert_eq!(
        clean("t\n8.50\n9.05\n", "arrivals t & clock=h.mm & where=t > '9:00'"),
        [[32_700.0]]
    );
    assert_eq!(clean("s\n1:30\n2:45\n", "durations s & clock=m:s & where=s > '2:00'"), [[165.0]]);
    assert_eq!(
        clean("s\n0:00\n2:45\n", "durations & formula=2 * s & clock=m:s & where=s > 0"),
        [[330.0]]
    );
}

#[test]
fn a_doubtful_test_draws_a_warning_or_an_error() {
    warned_of(CALLS, &ids("outcome != 'hang'"), "no row has \"hang\"; did you mean \"HANG\"?");
    assert_eq!(warned_of(CALLS, &ids("not talk > 5"), "depends on an empty cell"), [[1.0]]);
    assert_eq!(warned_of(CALLS, &ids("wait > 60"), "was taken as s"), [[2.0]]);
    for (test, message) in [
        ("outcome == 'agent'", "no row passes"),
        ("outcome == HANG", "text goes in quotes"),
        ("\"outcome\" != 'HANG'", "goes in backticks"),
        ("wait > '5 minuts'", "is not a number or a time"),
        ("outcome > 5", "line 2, column 4"),
        ("at > 5", "a date-time is compared with what is not one"),
        ("at > '01/02/2025'", "set dates"),
        ("id + 1", "a value stands where a test should"),
    ] {
        refused_with(CALLS, &ids(test), message);
    }
}

#[test]
fn a_row_that_is_left_out_cannot_cause_an_error() {
    let ask = "arrivals t & durations s & where=k == 'job'";
    for other in ["step;soon;-1", "step;1999-01-01;1,5", "Total;;", "step;1;\"2"] {
        let file = format!("k;t;s\njob;1;1.250\n{other}\njob;2;2.5\n");
        assert_eq!(clean(file, ask), [[1.0, 2.0], [1.25, 2.5]], "{other}");
    }
    warned_of("k,t,s\njob,1,2\nstep,1\njob,2,3\n", ask, "line 3: the cells may be out of place");
    assert_eq!(refused("k,t,s\njob,1,2\nstep,1,x\njob,2,x\n", ask).line(), Some(4));
}

#[test]
fn a_row_that_is_left_out_may_settle_the_order_of_dates() {
    let file = "k,t\njob,01/02/2025\njob,02/02/2025\nstep,13/02/2025\n";
    assert_eq!(clean(file, "arrivals t & unit=days & where=k == 'job'"), [[0.0, 1.0]]);
}

#[test]
fn a_wrong_cell_in_the_test_is_like_any_other() {
    let file = "t,n\n1,5\n2,x\nt,n\n3,1\nTotal,six\n";
    refused_with(file, "arrivals t & where=n > 2", "line 3, column 2");
    assert_eq!(warned_of(file, "arrivals t & where=n > 2 & invalid=skip", "line 3"), [[1.0]]);
}
