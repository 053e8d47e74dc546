//! Waits and resources that follow the modeller's rules.

use movetime::ErrorKind;
use movetime::custom::{Answer, CustomResource, Rules};
use movetime::prelude::*;

use crate::stage::{at, attempt, mistake, note, on, play, play_until, without_lines};

/// Readers share, and a writer is alone. A request says whether it writes.
#[derive(Default)]
struct Lock {
    readers: u32,
    has_writer: bool,
    lets_pass: bool,
}

impl Rules for Lock {
    type Request = bool;
    type Grant = ();

    fn answer(&mut self, &writes: &bool) -> Answer<()> {
        if self.has_writer || writes && self.readers > 0 {
            return if self.lets_pass { Answer::StandAside } else { Answer::Wait };
        }
        (self.has_writer, self.readers) = (writes, self.readers + u32::from(!writes));
        Answer::Grant(())
    }

    fn take_back(&mut self, &writes: &bool, (): ()) {
        (self.has_writer, self.readers) = (false, self.readers - u32::from(!writes));
    }
}

async fn access(name: &str, lock: CustomResource<Lock>, writes: bool, length: f64) {
    let _held = lock.seize(writes).await;
    note(name);
    advance(length).await;
}

/// Gives out tickets, but not before it opens.
struct Booth {
    tickets: Vec<u32>,
    opens: f64,
}

impl Rules for Booth {
    type Request = ();
    type Grant = u32;

    fn answer(&mut self, (): &()) -> Answer<u32> {
        match now() < self.opens {
            true => Answer::NotBefore(self.opens),
            false => self.tickets.pop().map_or(Answer::Wait, Answer::Grant),
        }
    }

    fn take_back(&mut self, (): &(), ticket: u32) {
        self.tickets.push(ticket);
    }

    fn obstacle(&self, (): &()) -> Option<String> {
        Some(format!("which is sold out at {}", now()))
    }
}

/// Grants any number of units, as a plain resource does.
struct Plain;

impl Rules for Plain {
    type Request = u32;
    type Grant = ();

    fn answer(&mut self, _: &u32) -> Answer<()> {
        Answer::Grant(())
    }

    fn take_back(&mut self, _: &u32, (): ()) {}

    fn units(&self, &units: &u32) -> u32 {
        units
    }
}

#[test]
fn rules_that_add_nothing_give_the_report_and_records_of_a_plain_resource() {
    let [custom, plain] = [true, false].map(|is_custom| {
        let mut sim = on(Backend::Chains).warm_up(20.0).build();
        sim.set_detail(Detail::new().quantiles([0.9]).by_kind().period(100.0));
        sim.keep_records();
        let ours = is_custom.then(|| sim.custom_resource("dock", 4, Plain));
        let theirs = (!is_custom).then(|| sim.resource("dock", 4));
        sim.generate("ship", exp_mean(1.0), move || async move {
            set_priority(draw(uniform_int(0, 2)));
            let units = draw(uniform_int(1, 3));
            let request = async {
                match ours {
                    Some(dock) => dock.seize(units).await.0,
                    None => seize(theirs.unwrap()).units(units).scoped().await,
                }
            };
            let _berth = timeout(exp_mean(4.0), request).await?;
            advance(exp_mean(1.8)).await;
            Ok::<(), TimedOut>(())
        });
        sim.run_until(500.0).unwrap();
        (sim.report(), sim.records())
    });
    assert!(plain.0.resources[0].queue.reneged > 20);
    assert_eq!(custom, plain);
}

#[test]
fn a_request_holds_up_those_behind_it_unless_it_stands_aside() {
    for (lets_pass, expected) in [(false, "r1 0, w 4, r2 6"), (true, "r1 0, r2 2, w 5")] {
        let played = play(|sim| {
            let lock = sim.custom_resource("lock", 9, Lock { lets_pass, ..Lock::default() });
            at(sim, 0.0, "r1", access("r1", lock, false, 4.0));
            at(sim, 1.0, "w", access("w", lock, true, 2.0));
            at(sim, 2.0, "r2", access("r2", lock, false, 3.0));
        });
        assert_eq!(played.notes, expected);
    }
}

#[test]
fn a_wait_that_is_dropped_or_killed_makes_way() {
    let played = play(|sim| {
        let lock = sim.custom_resource("lock", 9, Lock::default());
        let first = at(sim, 0.0, "r1", access("r1", lock, false, 99.0));
        at(sim, 1.0, "w1", async move { _ = timeout(2.0, lock.seize(true)).await });
        at(sim, 2.0, "r2", access("r2", lock, false, 1.0));
        at(sim, 5.0, "w2", access("w2", lock, true, 1.0));
        at(sim, 7.0, "killer", async move { first.kill() });
    });
    assert_eq!((&*played.notes, played.resource().queue.reneged), ("r1 0, r2 3, w2 7", 1));
}

#[test]
fn a_grant_that_was_never_seen_goes_to_the_next() {
    let played = play(|sim| {
        let booth = sim.custom_wait("booth", Booth { tickets: vec![], opens: 0.0 });
        let first = sim.spawn("first", async move { note(booth.request(()).await) });
        sim.spawn("second", async move { note(format!("second {}", booth.request(()).await)) });
        at(sim, 2.0, "clerk", async move {
            booth.update(|booth| booth.tickets.push(7));
            first.kill();
        });
    });
    let queue = &played.report.wait("booth").unwrap().queue;
    assert_eq!((&*played.notes, queue.served, queue.reneged), ("second 7 2", 1, 1));
}

#[test]
fn the_rules_are_asked_again_at_their_time_only_while_somebody_waits() {
    let played = play(|sim| {
        let booth = sim.custom_wait("booth", Booth { tickets: vec![2, 1], opens: 9.0 });
        sim.spawn("early", async move { note(booth.request(()).await) });
        at(sim, 1.0, "clerk", async move { booth.update(|booth| booth.opens = 4.0) });
        at(sim, 5.0, "late", async move {
            booth.update(|booth| booth.opens = 50.0);
            _ = timeout(1.0, booth.request(())).await;
        });
    });
    assert_eq!((&*played.notes, played.report.end), ("1 4", 6.0));
}

#[test]
fn a_time_between_two_ticks_of_the_clock_is_met_at_the_later() {
    let mut sim = on(Backend::Chains).resolution(1.0).build();
    let booth = sim.custom_wait("booth", Booth { tickets: vec![1], opens: 2.01 });
    sim.spawn("guest", booth.request(()));
    assert_eq!((sim.run(), sim.now()), (Ok(Outcome::Finished), 3.0));
}

#[test]
fn a_time_that_misses_a_tick_only_by_rounding_is_a_mistake() {
    let mut sim = on(Backend::Chains).resolution(0.1).build();
    let booth = sim.custom_wait("booth", Booth { tickets: vec![1], opens: 0.2 + 0.1 });
    sim.spawn("guest", booth.request(()));
    let error = sim.run().unwrap_err().to_string();
    assert!(error.starts_with("t=0.3") && error.contains("is now but for rounding"), "{error}");
}

#[test]
fn a_bucket_that_lacks_only_a_rounding_error_is_asked_again() {
    let played = play(|sim| {
        let (mut tokens, mut filled) = (0.0, 0.0);
        let take_three = move || {
            tokens += 0.7 * (now() - std::mem::replace(&mut filled, now()));
            if tokens < 3.0 {
                return Answer::NotBefore(now() + (3.0 - tokens) / 0.7);
            }
            tokens -= 3.0;
            Answer::Grant(())
        };
        let bucket = sim.custom_wait("bucket", Answering(take_three));
        sim.generate_at("call", [0.0; 700], move || bucket.request(()));
    });
    assert!((played.report.end - 3_000.0).abs() < 1e-6, "{}", played.report.end);
}

#[test]
fn a_condition_follows_the_state_of_the_rules() {
    let played = play(|sim| {
        let lock = sim.custom_resource("lock", 9, Lock::default());
        at(sim, 1.0, "r", access("r", lock, false, 2.0));
        sim.spawn("watcher", async move {
            wait_until("read", || lock.with(|lock| lock.readers > 0)).await;
            wait_until("free", || lock.with(|lock| lock.readers == 0)).await;
            note("free");
        });
    });
    assert_eq!(played.notes, "r 1, free 3");
}

#[test]
fn a_deadlock_names_the_resource_and_its_holders() {
    let played = attempt(|sim| {
        let (lock, desk) =
            (sim.custom_resource("lock", 1, Lock::default()), sim.resource("desk", 1));
        sim.spawn("a", async move {
            let _lock = lock.seize(true).await;
            advance(1.0).await;
            seize(desk).await;
        });
        sim.spawn("b", async move {
            seize(desk).await;
            let _lock = lock.seize(false).await;
        });
    });
    assert_eq!(
        without_lines(&played.blocked().to_string()),
        "deadlock, in a cycle of 2 transactions:\n  a #1 waits for \"desk\", held by b #1\n  \
         b #1 waits for \"lock\", held by a #1"
    );
}

#[test]
fn the_rules_say_why_a_request_is_blocked() {
    let played = play_until(3.0, |sim| {
        let booth = sim.custom_wait("booth", Booth { tickets: vec![], opens: 3.0 });
        sim.spawn("guest", booth.request(()));
    });
    let why = without_lines(&played.blocked().waiters()[0].waits_for);
    assert_eq!(why, "the queue \"booth\", which is sold out at 3");
}

/// Answers as a function does.
struct Answering<F>(F);

impl<F: FnMut() -> Answer<()> + 'static> Rules for Answering<F> {
    type Request = ();
    type Grant = ();

    fn answer(&mut self, (): &()) -> Answer<()> {
        (self.0)()
    }

    fn take_back(&mut self, (): &(), (): ()) {}
}

#[test]
fn mistakes_in_the_rules_end_the_run() {
    let message = mistake(ErrorKind::InvalidValue, |sim| {
        let door = sim.custom_wait("door", Answering(|| Answer::NotBefore(now())));
        at(sim, 1.0, "guest", door.request(()));
    });
    assert!(message.ends_with("which is not later than now"), "{message}");
    let message = mistake(ErrorKind::InvalidValue, |sim| {
        let gate = sim.gate("gate");
        let door = sim.custom_wait("door", Answering(move || (gate.open(), Answer::Wait).1));
        sim.spawn("guest", door.request(()));
    });
    assert!(message.contains("may only read"), "{message}");
    let message = mistake(ErrorKind::NoTransaction, |sim| {
        let door = sim.custom_wait("door", Answering(|| (set_priority(1), Answer::Wait).1));
        sim.spawn("guest", door.request(()));
    });
    assert!(message.contains("which only a transaction can do"), "{message}");
    let message = mistake(ErrorKind::InvalidValue, |sim| {
        let dock = sim.custom_resource("dock", 1, Plain);
        sim.spawn("guest", async move { dock.update(|_| dock.with(|_| ())) });
    });
    assert!(message.contains("used \"dock\" inside its own rules"), "{message}");
}

#[test]
fn a_lease_that_is_dropped_at_once_draws_a_warning() {
    let played = play(|sim| {
        let dock = sim.custom_resource("dock", 1, Plain);
        sim.spawn("ship", async move {
            let (_, ()) = dock.seize(1).await;
            advance(1.0).await;
        });
    });
    assert!(played.report.warnings[0].contains("was never held for any time"));
}

#[expect(dead_code, reason = "the example's `main`")]
#[path = "../../examples/conveyor.rs"]
mod conveyor;

#[test]
fn a_box_on_the_conveyor_rides_freely_or_follows_the_box_ahead() {
    let mut sim = Simulation::new(1);
    sim.keep_records();
    conveyor::model(&mut sim);
    sim.run_until(9_000.0).unwrap();
    // When each box got on, came to the end, and got off.
    let times = |record: &movetime::report::Record| {
        let (belt, packer) = (&record.visits[0], &record.visits[1]);
        (belt.requested + belt.wait, packer.requested, packer.requested + packer.wait)
    };
    let boxes: Vec<_> = sim.take_records().iter().map(times).collect();
    // The ride takes 24 seconds, and a box passes a point in 1.2 to 2.8.
    let (mut free, mut held_up) = (0, 0);
    for (&(ahead_on, _, ahead_off), &(on, at_end, _)) in boxes.iter().zip(&boxes[1..]) {
        assert!(on > ahead_on + 1.199 && at_end > ahead_off + 1.199 && at_end > on + 23.999);
        free += u32::from(at_end < on + 24.001);
        held_up += u32::from(at_end >= on + 24.001);
        assert!(at_end < on + 24.001 || at_end < ahead_off + 2.801);
    }
    assert!(free > 100 && held_up > 100, "{free} {held_up}");
}
