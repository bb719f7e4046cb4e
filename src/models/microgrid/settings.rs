//! The settings. Their defaults are MGSim's default machine.

use super::factors::{PAPER_FIXED, PAPER_VARIABLE};
use super::machine::ENGINES;
use crate::base::setting::{Group, Setting};
use crate::base::units::Unit;

const DETAILED: [&str; 2] = ["refined", "cycle"];

fn cycles(name: &'static str, least: i64, default: i64, help: &'static str) -> Setting {
    Setting::integer(name, least..=1000, help).unit(Unit::Cycles).default(default)
}

pub fn groups() -> Vec<Group> {
    vec![chip(), factors(), registers(), fpu(), l1(), memory(), protocol(), super::measured::settings()]
}

fn chip() -> Group {
    let settings = vec![
        Setting::choice(
            "engine",
            ENGINES.map(|engine| engine.0),
            "`one-ipc` charges every instruction one cycle. `signature` is the paper's time warp with latency factors. \
             `refined` is as fast, but works its costs out from the listing and the machine. `cycle` simulates the \
             pipelines cycle by cycle.",
        )
        .default("signature"),
        Setting::integer(
            "cores",
            1..=1024,
            "Cores on the chip. Without a `place`, a family is spread over all of them.",
        )
        .default(128)
        .sweep("1..128 x2"),
        Setting::integer("window", 0..=4096, "The most threads of one family on a core at once. 0 is as many as fit.")
            .default(0)
            .sweep("1..16"),
        Setting::flag("protocol_costs", "Whether allocate, create and sync take time.").default(true),
        Setting::integer(
            "thread_table",
            3..=4096,
            "Thread entries in a core. One is kept for exclusive families, and the program's parent has one on core 0.",
        )
        .default(256)
        .advanced(),
        Setting::integer(
            "family_table",
            3..=1024,
            "Family entries in a core. One is kept for exclusive families, and the program's parent has one on core 0.",
        )
        .default(32)
        .advanced(),
    ];
    Group::new("", "Chip", "The cores, and the engine that simulates them.", settings)
}

fn factors() -> Group {
    let settings = vec![
        Setting::structured(
            "fixed",
            "Cycles for a fixed-latency instruction with 1, 2, ... active threads. The last holds for any more.",
        )
        .default(PAPER_FIXED.to_vec()),
        Setting::structured(
            "variable",
            "Cycles for a variable-latency instruction with 1, 2, ... active threads. The last holds for any more.",
        )
        .default(PAPER_VARIABLE.to_vec()),
        Setting::flag(
            "measured",
            "Measures both lists on the `cycle` engine for this machine, uses them in place of those above, and \
             writes them out as factors.toml.",
        )
        .default(false),
    ];
    Group::new("factors", "Latency factors", "The defaults are table 2 of the paper.", settings)
        .shown_when("engine", ["signature"])
}

fn registers() -> Group {
    let file = |name, help| Setting::integer(name, 96..=1 << 17, help).default(1024).sweep("128..4096 x2").advanced();
    let settings = vec![file("integer", "Integer registers in a core."), file("float", "Float registers in a core.")];
    let help = "A family takes blocks of 32, and its window shrinks until its threads fit.";
    Group::new("registers", "Register file", help, settings).shown_when("engine", DETAILED)
}

fn fpu() -> Group {
    let settings = vec![
        Setting::integer("cores", 1..=16, "Neighbouring cores that share one FPU.").default(2).sweep("1..16 x2"),
        cycles("add_latency", 1, 3, "An add or subtract, on one of two pipelined adders.").advanced(),
        cycles("multiply_latency", 1, 3, "A multiply, on the pipelined multiplier.").advanced(),
        cycles("divide_latency", 1, 8, "A divide. The divider takes one at a time.").advanced(),
        cycles("sqrt_latency", 1, 10, "A square root. Its unit takes one at a time.").advanced(),
    ];
    Group::new("fpu", "FPU", "Results are written back while the core runs other threads.", settings)
        .shown_when("engine", DETAILED)
}

fn l1() -> Group {
    let settings = vec![
        Setting::integer("size", 64..=1 << 18, "Its capacity.").power_of_two().unit(Unit::Bytes).default("4 KiB"),
        Setting::integer("ways", 1..=64, "Lines in a set.").power_of_two().default(4).advanced(),
    ];
    Group::new("l1", "L1 data cache", "One in each core: 64-byte lines, LRU, write-through.", settings)
        .shown_when("engine", DETAILED)
}

fn memory() -> Group {
    let settings = vec![
        Setting::integer("banks", 1..=4096, "Banks, log2(banks) cycles from the cores. Unset: one for each core."),
        cycles("latency", 1, 2, "The time that a bank takes over one request."),
    ];
    Group::new("memory", "Memory", "Lines are spread over the banks at random.", settings)
        .shown_when("engine", DETAILED)
}

fn protocol() -> Group {
    let settings = [
        cycles("allocate", 0, 9, "An allocate, before its cores are counted."),
        cycles("allocate_per_core", 0, 5, "What each core of the place adds to an allocate."),
        cycles("create", 0, 25, "A create."),
        cycles("sync", 0, 12, "A sync, before its cores are counted."),
        cycles("sync_per_core", 0, 2, "What each core of the place adds to a sync."),
        cycles("local_allocate", 0, 12, "An allocate on the creator's own core alone."),
        cycles("local_create", 0, 23, "A create on the creator's own core alone."),
        cycles("local_sync", 0, 12, "A sync on the creator's own core alone."),
    ];
    let help = "The times of the family operations as the creator sees them, measured on MGSim.";
    Group::new("protocol", "Family protocol", help, settings.map(Setting::advanced).into())
        .shown_when("protocol_costs", [true])
}
