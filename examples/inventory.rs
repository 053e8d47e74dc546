//! A search for the cheapest (s, S) policy: each week, stock below s is ordered up to S.
//!
//! `cargo run --release --features experiment --example inventory`

use movetime::experiment::{Experiment, Goal, Scenario, Space};
use movetime::prelude::*;

const WEEKS: f64 = 100.0;
const ORDER_COST: f64 = 1_000.0;
/// For one unit and one week.
const HOLDING_COST: f64 = 25.0;
const SHORTAGE_COST: f64 = 700.0;

#[derive(Clone, Copy)]
struct Stock {
    on_hand: Gauge,
    backlog: Gauge,
    orders: Counter,
}

impl Stock {
    fn level(self) -> f64 {
        self.on_hand.get() - self.backlog.get()
    }

    fn add(self, amount: f64) {
        let level = self.level() + amount;
        self.on_hand.set(level.max(0.0));
        self.backlog.set((-level).max(0.0));
    }
}

async fn review(stock: Stock, reorder_below: f64, order_up_to: f64) {
    // Drawn every week, so that all policies meet the same lags.
    let lag = draw(uniform(0.0, 1.0));
    if stock.level() < reorder_below {
        let amount = order_up_to - stock.level();
        stock.orders.add(1);
        advance(lag).await;
        stock.add(amount);
    }
}

fn weekly_cost(sim: &mut Simulation, policy: &Scenario) -> Result<f64, movetime::Error> {
    let (reorder_below, order_up_to) = (policy.get("s"), policy.get("S"));
    let stock = Stock {
        on_hand: sim.gauge("on hand", order_up_to),
        backlog: sim.gauge("backlog", 0.0),
        orders: sim.counter("orders"),
    };
    sim.generate("demand", exp_rate(30.0), move || async move { stock.add(-1.0) });
    sim.generate("review", 1.0, move || review(stock, reorder_below, order_up_to));
    sim.run_until(WEEKS)?;

    let report = sim.report();
    let mean = |name| report.gauge(name).and_then(|gauge| gauge.mean).unwrap_or(0.0);
    let ordering = ORDER_COST * report.counters[0].count as f64 / WEEKS;
    Ok(ordering + HOLDING_COST * mean("on hand") + SHORTAGE_COST * mean("backlog"))
}

fn main() -> Result<(), movetime::Error> {
    let policies = Space::new()
        .integer("s", 0..=100, 20)
        .integer("S", 1..=200, 80)
        .require(|policy| policy.get::<i32>("s") < policy.get("S"));
    let found = Experiment::new(|sim, policy| Ok([("cost", weekly_cost(sim, policy)?)]))
        .replications(50)
        .search(Goal::minimise("cost"), &policies)?;
    println!("{found}");
    Ok(())
}
