//! Transactions that are waiting or in service when the run starts.

use movetime::ErrorKind;
use movetime::prelude::*;

use crate::stage::*;

async fn patient(doctor: Resource, name: &str) {
    let _doctor = seize(doctor).waited(time_in_system()).scoped().await;
    advance(5.0).await;
    note(name);
}

#[test]
fn past_waits_count_and_the_oldest_goes_first() {
    let played = play(|sim| {
        sim.set_detail(Detail::new().within([20.0]).period(10.0));
        let doctor = sim.resource("doctor", 1);
        let waiting = [(10.0, "C"), (30.0, "A"), (20.0, "B")];
        sim.populate("patient", waiting, |name| patient(doctor, name));
    });
    assert_eq!(played.notes, "A 5, B 10, C 15");
    let doctor = played.resource();
    assert_eq!((doctor.queue.mean_wait, doctor.queue.max_wait), (Some(25.0), Some(30.0)));
    // The queue is measured from time 0: two wait for 5, and one for 5 more.
    assert_eq!((doctor.queue.mean_length, doctor.queue.waited), (Some(1.0), 3));
    assert_eq!((doctor.waits.service_levels[0].met, doctor.waits.service_levels[0].missed), (1, 2));
    let patients = &played.report.kinds[0];
    assert_eq!((patients.created, patients.time_in_system.mean), (3, Some(30.0)));
}

#[test]
fn a_transaction_is_at_least_as_old_as_its_wait() {
    let played = play(|sim| {
        let doctor = sim.resource("doctor", 2);
        sim.populate("patient", [(4.0, 9.0), (20.0, 9.0)], |past| async move {
            let _doctor = seize(doctor).waited(past).scoped().await;
            note(time_in_system());
        });
    });
    assert_eq!((&*played.notes, played.resource().queue.mean_wait), ("20 0, 9 0", Some(9.0)));
}

#[test]
fn an_age_or_a_past_wait_is_finite_and_not_negative() {
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        let of_age = mistake(ErrorKind::InvalidValue, |sim| {
            sim.populate("patient", [(bad, ())], |()| async {});
        });
        let of_wait = mistake(ErrorKind::InvalidValue, |sim| {
            let doctor = sim.resource("doctor", 1);
            sim.spawn("patient", seize(doctor).waited(bad));
        });
        let cause = format!("gave {bad:?} as an age or a past wait");
        assert!(of_age.contains(&cause) && of_wait.contains(&cause), "{of_age}; {of_wait}");
    }
}
