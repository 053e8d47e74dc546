//! A model file, the builders and a model of transactions give the same figures.

use movetime::network::{self, Network, Source, Station, Step};
use movetime::prelude::*;

use crate::{BACKENDS, network};

const FILE: &str = "
    end = 500
    [[station]]
    name = 'crew'
    [[station]]
    name = 'mill'
    speed = [2, 1]
    changeover = [1, { to = 'b', time = 2 }, { from = 'b', to = 'a', time = 3 }]
    failures = { uptime = 'exp(mean = 30)', downtime = 'uniform(1, 3)', by = 'busy-time', repairer = 'crew', priority = 1 }
    [[station]]
    name = 'cpu'
    sharing = true
    servers = 2
    speed = 0.5
    share_limit = 3
    [[source]]
    name = 'a'
    gap = 8
    service = 4
    weight = 2
    waiting.mill = [7]
    route = ['mill', 'cpu']
    [[source]]
    name = 'b'
    gap = 13
    service = 3
    in_service.cpu = 2
    route = [{ station = 'mill', servers = 2, with = 'crew' }, 'cpu']";

fn built() -> Network {
    let (up, down) = (network::Time::exp_mean(30.0), network::Time::uniform(1.0, 3.0));
    let mill = Station::new("mill")
        .speeds([2.0, 1.0])
        .changeover(1.0)
        .changeover_to("b", 2.0)
        .changeover_between("b", "a", 3.0)
        .failures(network::Failures::by_busy_time(up, down).repairer("crew").priority(1));
    let a = Source::new("a").gap(8.0).service(4.0).weight(2.0).waiting_at("mill", [7.0]);
    let b = Source::new("b").gap(13.0).service(3.0).in_service_at("cpu", [2.0]);
    Network::builder()
        .station(Station::new("crew"))
        .station(mill)
        .station(Station::new("cpu").sharing().servers(2).speed(0.5).share_limit(3))
        .source(a.route(["mill", "cpu"]))
        .source(b.then(Step::visit("mill").servers(2).with("crew", 1)).then("cpu"))
        .end(500.0)
        .build()
        .unwrap()
}

async fn mill_work(mill: Resource, product: usize, amount: f64) {
    let change = |last| async move {
        match (last, product) {
            (Some(last), _) if last == product => {}
            (Some(1), 0) => advance(3.0).await,
            (_, 1) => advance(2.0).await,
            _ => advance(1.0).await,
        }
    };
    movetime::Work::new(amount).on(mill).changeover(product, change).await;
}

fn by_hand(sim: &mut Simulation) {
    let crew = sim.resource("crew", 1);
    let (up, down) = (exp_mean(30.0), uniform(1.0, 3.0));
    let wear = movetime::Failures::by_busy_time(up, down).repairer(crew).priority(1);
    let mill = sim.resource_with("mill", 2).speeds([2.0, 1.0]).failures(wear).build();
    let cpu = sim.processor_with("cpu", 1.0).max_job_speed(0.5).limit(3).build();
    let a = move |waited| async move {
        seize(mill).waited(waited).await;
        mill_work(mill, 0, 4.0).await;
        release(mill);
        cpu.serve(4.0).weight(2.0).await;
    };
    sim.spawn("b", async move { cpu.serve(2.0).await });
    sim.spawn("a", a(7.0));
    sim.generate("a", 8.0, move || a(0.0));
    sim.generate("b", 13.0, move || async move {
        seize_all([crew, mill, mill]).await;
        mill_work(mill, 1, 3.0).await;
        release(crew);
        release_units(mill, 2);
        cpu.serve(3.0).await;
    });
    sim.run_until(500.0).unwrap();
}

#[test]
fn a_file_the_builders_and_transactions_agree() {
    for backend in BACKENDS {
        let figures = |run: &dyn Fn(&mut Simulation)| {
            let mut sim = Simulation::builder().seed(3).backend(backend).build();
            run(&mut sim);
            let rows = sim.report().resources.into_iter().map(|row| {
                let reals = [row.utilisation, row.mean_holding_time, row.queue.mean_wait];
                let reals = reals.map(|real| (real.unwrap() * 1e9).round());
                (row.name, [row.entries, row.evictions, row.breakdowns], reals)
            });
            Vec::from_iter(rows)
        };
        let of_file = figures(&|sim| _ = network(FILE).run(sim).unwrap());
        assert!(of_file[1].1[2] >= 5, "{of_file:?}");
        assert_eq!(figures(&|sim| _ = built().run(sim).unwrap()), of_file);
        assert_eq!(figures(&by_hand), of_file);
    }
}
