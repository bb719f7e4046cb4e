//! `queue`: two networks beside LINE's simulator (`--peer line=PATH/TO/ldes`), and a full UltraSPARC T2.

use std::fs;

use anyhow::{Result, ensure};
use serde_json::{Map, Value, json};

use super::{Bench, Case, Peer};

const SERVERS: [&str; 8] = ["s1", "s2", "s3", "s4", "s5", "s6", "s7", "s8"];

const FULL_T2: &str = "version = 1\nmodel = 'queue'\npreset = 'ultrasparc-t2'
[[workload]]
name = 'hash'
mix = { alu = 0.62, load = 0.2, store = 0.08, branch = 0.08, multiply = 0.02 }
hit_rates = { l1 = 0.98, l2 = 0.95 }
[config]
placement = '{4|4}/8'
warm_up = 0";

pub fn measure(bench: &mut Bench) -> Result<()> {
    let open = "stations.s1.service = 'exp(1)'\nclasses.job = { arrivals = 'exp(1.25)', routes.s1 = 'exit' }";
    network(bench, "M/M/1 at 0.8", open, open_for_line(), 0.8)?;
    let mut closed =
        "stations.think = { kind = 'delay', service = 'exp(8)' }\nclasses.job.population = 64\n".to_string();
    closed += &format!("classes.job.routes.think = {SERVERS:?}\n");
    closed.extend(
        SERVERS.map(|name| format!("stations.{name}.service = 'exp(1)'\nclasses.job.routes.{name} = 'think'\n")),
    );
    network(bench, "closed, 64 at 8 servers", &closed, closed_for_line(), 0.7124)?;
    let instructions = if bench.is_quick() { 10_000_000 } else { 40_000_000 };
    bench.measure(Case {
        workload: "T2, 64 threads",
        experiment: &format!("{FULL_T2}\nmax_instructions = {instructions}"),
        inputs: &[],
        work: &|results| results.sum("instructions"),
        unit: "instructions",
        peer: None,
    })?;
    Ok(())
}

/// Both simulators must find `s1`, their second station, as busy as theory says.
fn network(bench: &mut Bench, workload: &str, config: &str, for_line: Value, utilization: f64) -> Result<()> {
    let completions: u32 = if bench.is_quick() { 10_000_000 } else { 40_000_000 };
    let document = json!({ "format": "line-model", "version": "1.0", "model": for_line });
    let name = format!("line-{}.json", for_line["name"].as_str().unwrap_or_default());
    let model = bench.cached(&name, |path| Ok(fs::write(path, document.to_string())?))?;
    let (output, samples) = (model.with_extension("out.json"), completions / 8);
    let args = ["solve", &model.to_string_lossy(), "-s", &samples.to_string(), "-o", &output.to_string_lossy()]
        .map(String::from);
    let peer = bench.peer("line", args).map(|peer| Peer { share: f64::from(samples) / f64::from(completions), ..peer });
    let measured = bench.measure(Case {
        workload,
        experiment: &format!("version = 1\nmodel = 'queue'\n[config]\ncompletions = {completions}\n{config}"),
        inputs: &[],
        work: &|_| Ok(completions.into()),
        unit: "completions",
        peer,
    })?;
    let mut found = vec![measured.results.only()?.metric("s1.utilization")?];
    if measured.peer_output.is_some() {
        found.push(
            serde_json::from_slice::<Value>(&fs::read(output)?)?["metrics"]["UN"][1][0].as_f64().unwrap_or_default(),
        );
    }
    ensure!(found.iter().all(|found| (found - utilization).abs() < 0.02), "{workload}: the utilizations are {found:?}");
    Ok(())
}

fn node(name: &str, kind: &str, mean: f64) -> Value {
    let time = json!({ "type": "Exp", "params": { "lambda": 1.0 / mean } });
    let mut node = json!({ "name": name, "type": kind, "service": { "job": time } });
    if kind == "Queue" {
        node["scheduling"] = "FCFS".into();
    }
    node
}

fn line_network(name: &str, nodes: Vec<Value>, class: Value, routes: Value) -> Value {
    let routing = json!({ "type": "matrix", "matrix": { "job,job": routes } });
    json!({ "type": "Network", "name": name, "nodes": nodes, "classes": [class], "routing": routing })
}

fn open_for_line() -> Value {
    let nodes = vec![node("in", "Source", 1.25), node("s1", "Queue", 1.0), json!({ "name": "out", "type": "Sink" })];
    line_network(
        "open",
        nodes,
        json!({ "name": "job", "type": "Open" }),
        json!({ "in": { "s1": 1 }, "s1": { "out": 1 } }),
    )
}

fn closed_for_line() -> Value {
    let to_each = |value: Value| Value::Object(Map::from_iter(SERVERS.map(|name| (name.to_string(), value.clone()))));
    let mut routes = to_each(json!({ "think": 1 }));
    routes["think"] = to_each(0.125.into());
    let nodes = [node("think", "Delay", 8.0)].into_iter().chain(SERVERS.map(|name| node(name, "Queue", 1.0))).collect();
    line_network(
        "closed",
        nodes,
        json!({ "name": "job", "type": "Closed", "population": 64, "refNode": "think" }),
        routes,
    )
}
