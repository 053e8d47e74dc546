//! Event logs with a row for each start and each end.

use super::{read, report, wait};

const MODEL: &str = "station = [{ name = 'a' }, { name = 'b' }]\n[[source]]\nname = 'x'
    arrivals = { file = 'log', column = 't' }\ncase.column = 'case'\nroute.column = 'step'\n";
const PAIRED: &str = "lifecycle.column = 'state'";

#[test]
fn an_activity_lasts_from_its_start_to_the_next_end_of_its_case() {
    let log = "t,case,step,state\n0,1,a,start\n2,2,a,START\n3,2,a,complete\n10,1,a,complete
11,1,b,schedule\n20,1,b,complete\n20,1,b,start\n21,2,b,start\n25,2,b,complete\n30,2,a,start";
    let network = read(&format!("{MODEL}{PAIRED}"), log).unwrap();
    assert!(network.warnings().iter().any(|it| it.contains("skips 1 row with only a start")));
    // Case 2 waits from 2 to 10, and leaves after 1 at a and 4 at b.
    let report = report(&network);
    assert_eq!((wait(&report, "a"), report.end), (4.0, 15.0));
    assert_eq!(report.resource("b").unwrap().entries, 2);
}

#[test]
fn a_lifecycle_that_cannot_be_used_is_refused() {
    let log = "t,case,step,state\n0,1,a,complete\n1,1,a,complete\n";
    for (model, why) in [
        (format!("{MODEL}{PAIRED}"), "has no \"start\" row"),
        (format!("{MODEL}{PAIRED}\nservice = 1"), "both a service and a lifecycle"),
        (format!("{MODEL}{PAIRED}").replace("case.column = 'case'", ""), "needs a case"),
    ] {
        let error = read(&model, log).unwrap_err().to_string();
        assert!(error.contains(why), "{error}");
    }
}

#[test]
fn rows_with_no_case_draw_a_warning() {
    let log = "t,case,step\n0,n/a,a\n5,7,b\n9,n/a,a\n";
    let network = read(&format!("{MODEL}service = 1"), log).unwrap();
    assert!(network.warnings()[0].contains("the 2 rows of the case \"n/a\" for one object"));
}
