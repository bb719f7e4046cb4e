//! The networks of queueing/exact.csv, built from the model and the parameters that its rows state.

use std::fmt::Write;

use anyhow::{Context, Result, bail};

use crate::conformance::Record;

/// `a=1;b=2,3` or `A:a=1,b=2;B:a=3`.
struct Parameters<'a>(&'a str);

impl Parameters<'_> {
    fn list(&self, name: &str) -> Result<Vec<f64>> {
        let (_, rest) = self.0.split_once(&format!("{name}=")).with_context(|| format!("no `{name}` in {}", self.0))?;
        Ok(rest.split([';', ' ']).next().unwrap_or_default().split(',').map_while(|item| item.parse().ok()).collect())
    }

    fn one(&self, name: &str) -> Result<f64> {
        self.list(name)?.first().copied().with_context(|| format!("`{name}` is no number"))
    }

    fn of_class(&self, class: &str) -> Result<Parameters<'_>> {
        let part = self.0.split(';').find_map(|part| part.strip_prefix(class)?.strip_prefix(':'));
        part.map(Parameters).with_context(|| format!("no class `{class}`"))
    }
}

/// The lines of `[config]`. The station of interest is `s1`, and a delay is `delay`.
pub fn config(record: &Record) -> Result<String> {
    let (id, given) = (record.text("id")?, Parameters(record.text("parameters")?));
    let exp = |mean: f64| format!("'exp({mean})'");
    let open = |station: String| -> Result<String> {
        let gaps = exp(1.0 / given.one("arrival_rate")?);
        Ok(format!("stations.s1 = {{ {station} }}\nclasses.job = {{ arrivals = {gaps}, routes.s1 = 'exit' }}"))
    };
    let closed = |count: f64, delay: String, stations: Vec<String>, routes: &str| {
        let mut text = format!("stations.delay = {{ kind = 'delay', service = {delay} }}\n");
        (1..).zip(stations).for_each(|(number, station)| text += &format!("stations.s{number} = {{ {station} }}\n"));
        text + &format!("classes.job = {{ population = {count}, routes = {{ {routes} }} }}")
    };
    let (server, back_and_forth) = (|mean: f64| format!("service = {}", exp(mean)), "delay = 's1', s1 = 'delay'");
    Ok(match id.split('_').next().unwrap_or_default() {
        "mm1" | "mm2" | "mm4" => open(format!(
            "{}, servers = {}",
            server(1.0 / given.one("service_rate")?),
            given.one("servers").unwrap_or(1.0)
        ))?,
        "mm1k" => open(format!(
            "{}, capacity = {}",
            server(1.0 / given.one("service_rate")?),
            given.one("K_including_server")?
        ))?,
        "md1" => open(format!("service = {}", given.one("service_time")?))?,
        kind @ ("pipelined" | "hybrid") => {
            let front = given.one("front_service_time")?;
            open(format!("kind = '{kind}', interval = {front}, service = {}", front + given.one("delay")?))?
        }
        "prio" => {
            let mut text = "stations.s1.discipline = 'priority'\n".to_string();
            for (name, priority) in [("high", 1), ("low", 0)] {
                let own = given.of_class(name)?;
                let (gaps, service) = (exp(1.0 / own.one("arrival_rate")?), exp(1.0 / own.one("service_rate")?));
                writeln!(
                    text,
                    "classes.{name} = {{ arrivals = {gaps}, service.s1 = {service}, priority = {priority}, \
                     routes.s1 = 'exit' }}"
                )?;
            }
            text
        }
        "bench" => {
            let names: Vec<String> = (1..=8).map(|number| format!("s{number}")).collect();
            let routes = format!("delay = {names:?}, {} = 'delay'", names.join(" = 'delay', "));
            closed(
                given.one("customers")?,
                exp(given.one("delay_mean")?),
                vec![server(given.one("service_mean")?); 8],
                &routes,
            )
        }
        "mva1" => {
            let stations = given.list("service_means")?.into_iter().map(server).collect();
            closed(
                given.one("customers")?,
                exp(given.one("delay_mean")?),
                stations,
                "delay = 's1', s1 = 's2', s2 = 's3', s3 = 'delay'",
            )
        }
        "mva2" => two_classes(id == "mva2_ps", &given)?,
        "repair" => {
            let station = format!("{}, servers = {}", server(given.one("repair_mean")?), given.one("repairmen")?);
            closed(given.one("machines")?, exp(given.one("up_mean")?), vec![station], back_and_forth)
        }
        "sb" if id.starts_with("sb_exp") => closed(
            given.one("threads")?,
            given.one("latency")?.to_string(),
            vec![server(given.one("run_length_mean")?)],
            back_and_forth,
        ),
        "sb" => {
            let switch = given.one("switch_cost")?;
            let latency = given.one("latency")? - if id.starts_with("sb_overlap") { switch } else { 0.0 };
            let station = format!("service = {}", given.one("run_length")? + switch);
            closed(given.one("threads")?, latency.to_string(), vec![station], back_and_forth)
        }
        _ => bail!("unknown model `{id}`"),
    })
}

fn two_classes(shares: bool, given: &Parameters) -> Result<String> {
    let discipline = if shares { "processor-sharing" } else { "fcfs" };
    let mut text = format!(
        "stations = {{ delay.kind = 'delay', s1.discipline = '{discipline}', s2.discipline = '{discipline}' }}\n"
    );
    for name in ["A", "B"] {
        let own = given.of_class(name)?;
        let (means, routes) = match shares {
            true => (own.list("service_means")?, "delay = 's1', s1 = 's2'".to_string()),
            false => (
                given.list("(both classes)")?,
                format!("delay = {{ s1 = {}, s2 = 'rest' }}, s1 = 'delay'", own.one(",p")?),
            ),
        };
        let [first, second] = means[..] else { bail!("expected two service times") };
        let service = format!("delay = 'exp({})', s1 = 'exp({first})', s2 = 'exp({second})'", own.one("delay_mean")?);
        let count = own.one("customers")?;
        writeln!(
            text,
            "classes.{name} = {{ population = {count}, service = {{ {service} }}, \
             routes = {{ {routes}, s2 = 'delay' }} }}"
        )?;
    }
    Ok(text)
}

/// The metrics whose sum, times the factor, is the row's value.
pub fn metrics(record: &Record) -> Result<(Vec<String>, f64)> {
    let given = Parameters(record.text("parameters")?);
    let words: Vec<&str> = record.text("metric")?.split('_').collect();
    let (place, measure) = match words[..] {
        ["R", "excluding", "delay"] => return Ok(((1..=3).map(|at| format!("s{at}.response_time")).collect(), 1.0)),
        ["efficiency"] if given.one("run_length").is_ok() => {
            return Ok((vec!["s1.throughput".into()], given.one("run_length")?));
        }
        ["efficiency"] => ("s1".into(), "U"),
        ["P", what] => ("s1".into(), what),
        [measure] | [measure, "total" | "station"] => ("s1".into(), measure),
        [measure, class @ ("high" | "low")] => (format!("s1.{class}"), measure),
        [measure, class @ ("A" | "B")] => (format!("delay.{class}"), measure),
        [measure, station] => (station.into(), measure),
        [measure, class, station] => (format!("{station}.{class}"), measure),
        _ => bail!("unknown metric {words:?}"),
    };
    let name = match measure {
        "U" => "utilization",
        "X" => "throughput",
        "L" => "customers",
        "Lq" => "waiting",
        "W" => "response_time",
        "Wq" => "wait",
        "wait" => "wait_probability",
        "loss" => "drop_rate",
        _ => bail!("unknown metric {words:?}"),
    };
    Ok((vec![format!("{place}.{name}")], 1.0))
}
