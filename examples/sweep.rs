//! Sweeps the size of a cache over a trace that is made in memory: `cargo run --example sweep`.

use strandsim::{Error, Experiment};

const EXPERIMENT: &str = r#"
version = 1
model = "memory"
workload = [{ name = "loop", threads = [{ file = "loop.din" }] }]
config = { l1.line = 64, l1.ways = 1 }
sweep = { l1.size = "4 KiB..32 KiB x2" }
"#;

pub fn main() -> Result<(), Error> {
    // Ten rounds of reads, one to each line of 16 KiB.
    let trace: String = (0..2560).map(|step| format!("0 {:x}\n", step % 256 * 64)).collect();

    let mut experiment = Experiment::parse(EXPERIMENT)?;
    experiment.add_bytes("loop.din", trace)?;
    for row in experiment.run()?.rows() {
        if let (Some(size), Some(rate)) = (row.number("l1.size"), row.number("l1.miss_rate")) {
            println!("{size:>6} bytes: {:.0}% misses", 100.0 * rate);
        }
    }
    Ok(())
}
