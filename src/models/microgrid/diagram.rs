//! The chip as the Machine view draws it: only the parts that the chosen engine has.

use super::machine::{EngineKind, LINE_BYTES, Machine};
use super::program::instruction::FpuOp;
use crate::base::metric::Metrics;
use crate::base::units::Unit;
use crate::models::views::{Block, Diagram};

pub fn diagram(machine: &Machine, metrics: &Metrics) -> Diagram {
    let block = |id: &str, tier, title: &str, count: u32, detail: String, figures: &[&str]| Block {
        id: id.into(),
        tier,
        title: title.into(),
        count: (count > 1).then_some(count.into()),
        detail,
        figures: figures.iter().map(|&name| name.into()).collect(),
        heat: None,
    };
    let cores = machine.cores;
    let tables = format!("{} threads, {} families in each core", machine.thread_table, machine.family_table);
    let mut blocks = vec![
        block("tables", 0, "Thread and family tables", cores, tables, &["threads", "peak_threads", "protocol_cycles"]),
        Block {
            heat: metrics.number("ipc_per_core"),
            ..block("core", 1, "Core", cores, "6 stages, single issue".into(), &["ipc_per_core", "active_threads"])
        },
    ];
    let mut links = vec![("tables", "core")];
    if machine.is_detailed() {
        let registers = format!("{} integer, {} float", machine.registers[0], machine.registers[1]);
        let [add, multiply, divide, root] =
            [FpuOp::Add, FpuOp::Multiply, FpuOp::Divide, FpuOp::SquareRoot].map(|op| machine.fpu_latency(op));
        let fpu = format!("add {add}, multiply {multiply}, divide {divide}, root {root} cycles");
        let size = Unit::Bytes.show(&(u64::from(machine.l1_sets * machine.l1_ways) * LINE_BYTES).into());
        let l1 = format!("{size}, {} ways, write-through", machine.l1_ways);
        let bank = format!("{} cycles for a miss", machine.miss_latency());
        blocks.extend([
            block("registers", 0, "Register file", cores, registers, &[]),
            block("fpu", 2, "FPU", cores.div_ceil(machine.cores_per_fpu), fpu, &["latency_factor.fixed"]),
            block("l1", 2, "L1 data cache", cores, l1, &["l1.miss_rate", "latency_factor.variable"]),
            block("bank", 3, "Memory bank", machine.banks, bank, &["memory.requests"]),
        ]);
        links.extend([("registers", "core"), ("core", "fpu"), ("core", "l1"), ("l1", "bank")]);
    } else {
        let detail = if machine.engine == EngineKind::OneIpc { "one cycle each" } else { "by the latency factors" };
        blocks.extend([
            block("fixed", 2, "Fixed latency", 1, detail.into(), &["instructions.fixed", "latency_factor.fixed"]),
            block(
                "variable",
                2,
                "Variable latency",
                1,
                detail.into(),
                &["instructions.variable", "latency_factor.variable"],
            ),
        ]);
        links.extend([("core", "fixed"), ("core", "variable")]);
    }
    Diagram { blocks, links: links.into_iter().map(|(from, to)| (from.into(), to.into())).collect() }
}
