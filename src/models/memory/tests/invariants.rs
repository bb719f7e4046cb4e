//! What must hold after every access, on machines and traces chosen at random.

use std::collections::{BTreeMap, BTreeSet};

use super::*;
use crate::base::pattern;
use crate::hardware::cache::DIRTY;
use crate::hardware::cache::replacement::AnyReplacement;
use crate::hardware::hierarchy::{Cache, Hierarchy, Inclusion, MEMORY, Step};
use crate::hardware::policy::PolicyList;
use crate::hardware::units::Line;
use crate::models::memory::metrics::metrics;
use crate::models::memory::run::Run;
use crate::trace::Kind;

/// Shows `watch` the thread and the steps of each access, in the order in which they are served.
fn watch_run(experiment: &str, mut watch: impl FnMut(&Hierarchy, usize, &[Step])) -> Run {
    let (job, files) = job(experiment);
    let mut run = Run::new(&job, &files).unwrap();
    run.shows_every_access = true;
    while !run.done {
        run.advance(1).unwrap();
        let Some(hierarchy) = run.running().map(|running| &mut running.machine.system.hierarchy) else { continue };
        if let Some(journal) = hierarchy.take_journal() {
            watch(hierarchy, journal.thread, &journal.steps);
        }
    }
    run
}

/// Lamport's two requirements: one order of all transactions, and each thread's own order within it.
#[test]
fn every_blocking_run_is_sequentially_consistent() {
    let mut random = Random::new(1, "programs");
    let mut outcomes = BTreeSet::new();
    for _ in 0..150 {
        // Dekker's test among other accesses: each of two threads raises its own flag and then reads the other's.
        let mut program = |core: [(Kind, u64); 2]| -> Vec<(Kind, u64)> {
            let mut noise = || {
                (0..random.below(4))
                    .map(|_| (pick(&mut random, &[Kind::Read, Kind::Write]), 0x1000 + 64 * random.below(4)))
                    .collect()
            };
            [noise(), vec![core[0]], noise(), vec![core[1]]].concat()
        };
        let programs =
            [[(Kind::Write, 0), (Kind::Read, 64)], [(Kind::Write, 64), (Kind::Read, 0)], [(Kind::Read, 128); 2]]
                .map(&mut program);
        let text = |program: &Vec<(Kind, u64)>| {
            program
                .iter()
                .map(|(kind, address)| format!("{} {address:x}", &kind.name()[..1]))
                .collect::<Vec<_>>()
                .join(";")
        };
        let traces = programs.each_ref().map(text);
        let arbitration = pick(&mut random, &["fcfs", "first-pending", "static-priority", "prioritize-hits"]);
        let config = format!("interconnect = {{ arbitration = '{arbitration}', buffer = {} }}", 1 + random.below(3));
        let (mut served, mut raised, mut seen) = (vec![Vec::new(); 3], BTreeSet::new(), [false; 2]);
        let run =
            watch_run(&sharing(experiment(&config, &traces.each_ref().map(String::as_str))), |_, thread, steps| {
                let Step { kind, address, .. } = steps[0];
                served[thread].push((kind, address));
                match kind {
                    Kind::Write => _ = raised.insert(address),
                    _ if address < 128 => seen[thread] = raised.contains(&address),
                    _ => {}
                }
            });
        assert_eq!(served, programs, "{config}");
        assert_eq!(run.figures().access_time, run.figures().duration(), "transactions overlap, or leave gaps");
        outcomes.insert(seen);
    }
    assert_eq!(Vec::from_iter(outcomes), [[false, true], [true, false], [true, true]]);
}

fn random_machine(random: &mut Random) -> String {
    let protocol = pick(random, &["msi", "mesi", "moesi", "dragon"]);
    let mut config = format!(
        "timing = '{}'\ncoherence = '{protocol}'\nwriteback_first = {}\ndram = {{ enabled = {}, queue = 2, scheduler = '{}' }}\n",
        pick(random, &["blocking", "overlapped"]),
        pick(random, &[false, true]),
        pick(random, &[false, true]),
        pick(random, &["fcfs", "fr-fcfs", "par-bs", "atlas", "bliss"]),
    );
    let private_levels = random.below(3);
    let policies: Vec<_> =
        AnyReplacement::ALL.iter().map(|entry| entry.name).filter(|&name| name != "optimal").collect();
    let inclusions = [(); 2].map(|()| pick(random, &["neither", "inclusive", "exclusive"]));
    let may_divide = !inclusions.contains(&"exclusive") && ["msi", "mesi"].contains(&protocol);
    for (level, inclusion) in (1..).zip(["neither", inclusions[0], inclusions[1]]) {
        let subblock = if may_divide { "subblock = 4" } else { "" };
        let extra = pick(
            random,
            &["", subblock, "victim_lines = 2", "prefetcher = 'next-line'", "prefetcher = 'stream-buffers'"],
        );
        config += &format!(
            "[config.l{level}]\nsize = {}\nline = 16\nways = 2\nprivate = {}\ninclusion = '{inclusion}'\nreplacement = '{}'\n\
             write_through = {}\nwrite_allocate = {}\nwrite_buffer = {}\nqueue = {}\nclassify_misses = true\n{}\n",
            64 << level,
            level <= private_levels,
            pick(random, &policies),
            pick(random, &[false, false, true]),
            pick(random, &[true, true, false]),
            pick(random, &[true, false]),
            1 + random.below(3),
            if inclusion == "exclusive" { "" } else { extra },
        );
    }
    config + pick(random, &["", "[config.l1i]\nsize = 64\nline = 16\nways = 1\nclassify_misses = true"])
}

fn lines_of(cache: &Cache) -> BTreeMap<u64, u8> {
    let arrays = [&cache.tags].into_iter().chain(&cache.victims);
    arrays
        .flat_map(|tags| {
            (0..tags.sets() * tags.ways()).filter_map(|slot| Some((tags.line_in(slot)?.0, tags.flags(slot))))
        })
        .collect()
}

fn check_copies(hierarchy: &Hierarchy, unsaved: &BTreeSet<u64>) -> Result<(), String> {
    let held: Vec<_> = hierarchy.caches.iter().map(|cache| (cache, lines_of(cache))).collect();
    for ((one, lines), (other, others)) in held.iter().flat_map(|one| held.iter().map(move |other| (one, other))) {
        let is_rival = one.core.zip(other.core).is_some_and(|(one, other)| one != other);
        let includes = other.spec.inclusion == Inclusion::Inclusive && other.spec.depth > one.spec.depth && !is_rival;
        for (line, flags) in lines {
            if is_rival && !hierarchy.is_shared(Line(*line), *flags) && others.contains_key(line) {
                return Err(format!("line {line:x} has a writer and another holder"));
            }
            if is_rival && others.get(line).is_some_and(|other| other & flags & DIRTY != 0) {
                return Err(format!("line {line:x} is dirty in two cores"));
            }
            if includes && !others.contains_key(line) {
                return Err(format!("{} lacks line {line:x} of {}", other.spec.name, one.spec.name));
            }
        }
    }
    let is_dirty = |line: &&u64| held.iter().any(|(_, lines)| lines.get(line).is_some_and(|flags| flags & DIRTY != 0));
    unsaved
        .iter()
        .find(|line| !is_dirty(line))
        .map_or(Ok(()), |line| Err(format!("the write to line {line:x} is lost")))
}

#[test]
fn lines_have_one_writer_inclusion_holds_and_no_write_is_lost() {
    let (mut random, declared) = (Random::new(2, "machines"), metrics());
    for _ in 0..150 {
        let config = random_machine(&mut random);
        let traces = [(); 3].map(|()| random_trace(&mut random, 60, 2048));
        let mut unsaved = BTreeSet::new();
        let run =
            watch_run(&sharing(experiment(&config, &traces.each_ref().map(String::as_str))), |hierarchy, _, steps| {
                for step in steps.iter().filter(|step| step.kind == Kind::Write) {
                    match (step.origin.parent, step.unit) {
                        (None, _) => _ = unsaved.insert(step.address / 16),
                        (_, MEMORY) => _ = unsaved.remove(&(step.address / 16)),
                        _ => {}
                    }
                }
                check_copies(hierarchy, &unsaved).unwrap_or_else(|fault| panic!("{fault}\n{config}\n{steps:#x?}"));
            });
        for cache in run.figures().system.caches {
            assert_eq!(cache.counts.classes.iter().sum::<u64>(), cache.counts.all_misses(), "{config}");
        }
        let metrics = run.report().metrics;
        expect(&metrics, "references=180");
        let undeclared =
            metrics.0.keys().find(|name| !declared.iter().any(|metric| pattern::matches(&metric.name, name)));
        assert_eq!(undeclared, None);
    }
}

/// A watched run sends every access the general way.
#[test]
fn the_fast_paths_for_hits_change_no_metric() {
    let mut random = Random::new(4, "machines");
    for round in 0..60 {
        let config = match round % 4 {
            0 => {
                let policy = ["lru", "fifo", "random", "tree-plru", "srrip"][round / 4 % 5];
                format!(
                    "l1 = {{ size = 512, line = 16, replacement = '{policy}', classify_misses = {} }}",
                    round % 8 == 0
                )
            }
            _ => random_machine(&mut random),
        };
        let traces: Vec<_> = (0..1 + round % 3).map(|_| random_trace(&mut random, 150, 512)).collect();
        let traces: Vec<_> = traces.iter().map(String::as_str).collect();
        let text = sharing(experiment(&format!("solo_runs = false\n{config}"), &traces));
        assert_eq!(only_row(&text), watch_run(&text, |_, _, _| {}).report().metrics, "{config}");
    }
}
