//! Statistics under the names of sim-outorder, and in its columns.

use super::options::Invocation;
use super::translation::options_of;
use crate::isa::instruction::Class;
use crate::models::smt::Run;
use crate::models::smt::core::branch::*;
use crate::models::smt::memory::Level;
use crate::models::smt::metrics::{Tally, any};

#[derive(Default)]
struct Sheet {
    text: String,
    prefix: String,
}

impl Sheet {
    fn line(&mut self, name: &str, value: &str, meaning: &str) {
        self.text += &format!("{:<22} {value:>12} # {meaning}\n", format!("{}{name}", self.prefix));
    }

    fn count(&mut self, name: &str, count: u64, meaning: &str) {
        self.line(name, &count.to_string(), meaning);
    }

    fn ratio(&mut self, name: &str, part: u64, whole: u64, meaning: &str) {
        let value =
            if whole == 0 { "<error: divide by zero>".into() } else { format!("{:.4}", part as f64 / whole as f64) };
        self.line(name, &value, meaning);
    }

    fn mix(&mut self, stem: &str, count: impl Fn(fn(Class) -> bool) -> u64, verb: &str) {
        self.count(&format!("{stem}_insn"), count(any), &format!("instructions {verb}"));
        self.count(&format!("{stem}_refs"), count(Class::is_memory), &format!("loads and stores {verb}"));
        self.count(&format!("{stem}_loads"), count(Class::reads_memory), &format!("loads {verb}"));
        self.ratio(&format!("{stem}_stores"), count(Class::writes_memory), 1, &format!("stores {verb}"));
        self.count(&format!("{stem}_branches"), count(Class::is_control), &format!("branches {verb}"));
    }

    fn pipeline(&mut self, tally: &Tally) {
        let committed = tally.committed(any);
        let executed = tally.executed(any);
        self.mix("sim_total", |wanted| tally.executed(wanted), "executed, on any path");
        self.count("sim_cycle", tally.active_cycles, "cycles");
        self.ratio("sim_IPC", committed, tally.cycles, "instructions per cycle");
        self.ratio("sim_CPI", tally.cycles, committed, "cycles per instruction");
        self.ratio("sim_exec_BW", executed, tally.cycles, "instructions executed per cycle");
        self.ratio("sim_IPB", committed, tally.committed(Class::is_control), "instructions per branch");
    }

    fn queues(&mut self, tally: &Tally, full: [u64; 3]) {
        for ((name, entries), full) in ["IFQ", "RUU", "LSQ"].into_iter().zip(tally.pipeline.occupancy()).zip(full) {
            let lower = name.to_lowercase();
            self.count(&format!("{name}_count"), entries, "entries, summed over cycles");
            self.count(&format!("{name}_fcount"), full, "cycles in which it was full");
            self.ratio(&format!("{lower}_occupancy"), entries, tally.cycles, "mean entries");
            self.ratio(
                &format!("{lower}_rate"),
                tally.executed(any),
                tally.cycles,
                "instructions dispatched per cycle",
            );
            self.ratio(&format!("{lower}_latency"), entries, tally.executed(any), "occupancy over rate, in cycles");
            self.ratio(&format!("{lower}_full"), full, tally.cycles, "share of cycles in which it was full");
        }
    }

    fn predictor(&mut self, kind: &str, tally: &Tally) {
        let branches = tally.branches();
        let name = |statistic: &str| format!("bpred_{kind}.{statistic}");
        let (jumps, jump_hits) = (
            branches.with(INDIRECT) - branches.with(FROM_STACK),
            branches.with(INDIRECT | RIGHT_TARGET) - branches.with(FROM_STACK | RIGHT_TARGET),
        );
        self.count(&name("lookups"), branches.lookups, "branches fetched");
        self.count(&name("updates"), branches.updates(), "branches learnt from");
        self.count(&name("addr_hits"), branches.with(RIGHT_TARGET), "with the right next address");
        self.count(&name("dir_hits"), branches.with(RIGHT_DIRECTION), "with the right direction");
        if kind == "comb" {
            self.count(
                &name("used_bimod"),
                branches.with(CONDITIONAL) - branches.with(BY_TWO_LEVEL),
                "by the bimodal half",
            );
            self.count(&name("used_2lev"), branches.with(BY_TWO_LEVEL), "by the two-level half");
        }
        self.count(&name("misses"), branches.updates() - branches.with(RIGHT_DIRECTION), "with the wrong direction");
        self.count(&name("jr_hits"), branches.with(INDIRECT | RIGHT_TARGET), "indirect jumps with the right address");
        self.count(&name("jr_seen"), branches.with(INDIRECT), "indirect jumps");
        self.count(&name("jr_non_ras_hits.PP"), jump_hits, "of those hits, without the return stack");
        self.count(&name("jr_non_ras_seen.PP"), jumps, "of those jumps, without the return stack");
        self.ratio(&name("bpred_addr_rate"), branches.with(RIGHT_TARGET), branches.updates(), "addr_hits / updates");
        self.ratio(&name("bpred_dir_rate"), branches.with(RIGHT_DIRECTION), branches.updates(), "dir_hits / updates");
        self.ratio(
            &name("bpred_jr_rate"),
            branches.with(INDIRECT | RIGHT_TARGET),
            branches.with(INDIRECT),
            "jr_hits / jr_seen",
        );
        self.ratio(&name("bpred_jr_non_ras_rate.PP"), jump_hits, jumps, "the same, without the return stack");
        self.count(&name("retstack_pushes"), branches.pushes, "addresses pushed on the return stack");
        self.count(&name("retstack_pops"), branches.pops, "addresses popped");
        self.count(&name("used_ras.PP"), branches.with(FROM_STACK), "predictions from the return stack");
        self.count(&name("ras_hits.PP"), branches.with(FROM_STACK | RIGHT_TARGET), "of those, the right ones");
        self.ratio(
            &name("ras_rate.PP"),
            branches.with(FROM_STACK | RIGHT_TARGET),
            branches.with(FROM_STACK),
            "ras_hits / used_ras",
        );
    }

    fn caches(&mut self, invocation: &Invocation, tally: &Tally) {
        for level in Level::ALL {
            let Some((name, _)) = invocation.text(options_of(level).0, 0).split_once(':') else { continue };
            let cache = tally.caches[level as usize];
            let events = [
                ("misses", "miss_rate", cache.misses),
                ("replacements", "repl_rate", cache.replacements),
                ("writebacks", "wb_rate", cache.writebacks),
                ("invalidations", "inv_rate", cache.invalidations),
            ];
            self.count(&format!("{name}.accesses"), cache.accesses, "accesses");
            self.count(&format!("{name}.hits"), cache.accesses - cache.misses, "hits");
            for (event, _, count) in events {
                self.count(&format!("{name}.{event}"), count, event);
            }
            for (event, rate, count) in events {
                self.ratio(&format!("{name}.{rate}"), count, cache.accesses, &format!("{event} / accesses"));
            }
        }
    }
}

/// The totals, and then with several threads each one's own, counted from 1 as in `-redir:out1`.
pub fn statistics(invocation: &Invocation, run: &Run, seconds: f64) -> String {
    let threads = run.tallies();
    let total = Tally::total(&run.chip, &threads);
    let predictor = invocation.text("-bpred", 0).to_ascii_lowercase();
    let mut sheet = Sheet { text: "\nsim: ** simulation statistics **\n".into(), ..Sheet::default() };
    let each = threads.iter().enumerate().filter(|_| threads.len() > 1).map(|(index, tally)| (Some(index + 1), tally));
    for (thread, tally) in [(None, &total)].into_iter().chain(each) {
        sheet.prefix = thread.map(|number| format!("thread{number}.")).unwrap_or_default();
        sheet.mix("sim_num", |wanted| tally.committed(wanted), "committed");
        if thread.is_none() {
            sheet.count("sim_elapsed_time", (seconds.round() as u64).max(1), "seconds on the host");
            let rate = total.committed(any) as f64 / seconds.max(1e-6);
            sheet.line("sim_inst_rate", &format!("{rate:.4}"), "instructions per second on the host");
        }
        sheet.pipeline(tally);
        if thread.is_none() {
            sheet.queues(tally, run.chip.cores[0].counts.full());
        }
        if predictor != "perfect" {
            sheet.predictor(&predictor, tally);
        }
        sheet.caches(invocation, tally);
        sheet.text.push('\n');
    }
    sheet.text
}
