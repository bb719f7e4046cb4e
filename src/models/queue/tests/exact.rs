use super::{assert_near, network, value};

#[test]
fn the_repairmen_match_their_birth_and_death_chain_even_under_heavy_load() {
    for (machines, repairmen) in [(4, 1), (8, 2), (3, 5), (400, 30)] {
        let mut weights = vec![1.0];
        for broken in 1..=machines {
            weights
                .push(weights[broken - 1] * (machines - broken + 1) as f64 / 10.0 * 2.0 / broken.min(repairmen) as f64);
        }
        let broken = weights.iter().zip(0..).map(|(weight, count)| weight * f64::from(count)).sum::<f64>()
            / weights.iter().sum::<f64>();
        let found = network(&format!(
            r#"completions = 100
            stations.up = {{ kind = "delay", service = 10 }}
            stations.repair = {{ service = "exp(2)", servers = {repairmen} }}
            classes.machine = {{ population = {machines}, routes = {{ up = "repair", repair = "up" }} }}"#
        ));
        let expected = [("repair.customers.exact", broken), ("up.throughput.exact", (machines as f64 - broken) / 10.0)];
        assert_near(&found, 1e-9, &expected);
    }
}

#[test]
fn simulation_and_analysis_agree_on_every_mean() {
    let mixed = r#"
        stations.think = { kind = "delay", service = "uniform(0, 8)" }
        stations.cpu = { service = "erlang(0.3, 2)", discipline = "processor-sharing" }
        stations.disk = { service = "exp(1.5)", servers = 2 }
        stations.net = { service = "exp(2)", servers = 3 }
        classes.user = { population = 5, routes = { think = "cpu", cpu = { think = 0.5, "disk:flush" = 0.5 } } }
        classes.flush = { routes = { disk = "cpu", cpu = "think:user" }, service.cpu = 0.1 }
        classes.batch = { population = 2, routes = { disk = "cpu", cpu = "disk" } }
        [config.classes.web]
        arrivals = "exp(2)"
        routes = { net = "cpu", cpu = { net = 0.2, exit = 0.8 } }
        subclasses = { get.share = 0.7, put = { share = 0.3, service.cpu = "exp(0.6)" } }"#;
    let only_servers = r#"
        stations.a = { service = "exp(2)", servers = 3 }
        stations.b = { service = "exp(1)", servers = 2, discipline = "processor-sharing" }
        classes.both = { population = 4, routes = { a = "b", b = "a" } }
        classes.one = { population = 2, routes.a = "a" }"#;
    for (text, least) in [(mixed, 50), (only_servers, 20)] {
        let found = network(text);
        assert_eq!(found.get("exact_analysis").as_str(), Some("product form"));
        let names: Vec<_> = found.0.keys().filter_map(|name| name.strip_suffix(".exact")).collect();
        assert!(names.len() > least);
        for name in names {
            let [mean, exact, width] = ["", ".exact", ".ci95"].map(|part| value(&found, &format!("{name}{part}")));
            assert!(
                (mean - exact).abs() <= 2.0 * width + 1e-9 && width <= 0.1 * exact,
                "{name}: {mean} ± {width}, not {exact}"
            );
        }
    }
}

#[test]
fn a_network_without_a_product_form_says_why() {
    for (station, class, reason) in [
        ("service = 1", "population = 2", "not exponential"),
        ("service = \"exp(1)\", capacity = 4", "population = 2", "finite capacity"),
        (
            "service = \"exp(1)\"",
            "population = 2, subclasses = { a.share = 0.5, b = { share = 0.5, service.q = \"exp(2)\" } }",
            "differ by class",
        ),
        ("service = \"exp(1)\", servers = 600", "population = 700", "too large"),
    ] {
        let found = network(&format!(
            "completions = 100\nstations.q = {{ {station} }}\nclasses.job = {{ {class}, routes.q = \"q\" }}"
        ));
        assert!(found.get("exact_analysis").to_string().contains(reason), "{reason}");
        assert!(found.get("q.customers.exact").is_null());
    }
}
