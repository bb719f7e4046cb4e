//! The Machine view: one chip, standing for all of them, and the network between them.

use super::settings::Spec;
use crate::base::metric::Metrics;
use crate::base::units::Unit;
use crate::models::views::{Block, Diagram};

pub fn diagram(spec: &Spec, metrics: &Metrics) -> Diagram {
    let chips = u64::from(spec.chips);
    let bytes = |count: u64| Unit::Bytes.show(&count.into());
    let mut diagram = Diagram::default();
    let mut add = |id: &str, tier, title: &str, count: u64, detail: String, figures: &[&str], above: &str| {
        diagram.blocks.push(Block {
            id: id.into(),
            tier,
            title: title.into(),
            count: (count > 1).then_some(count),
            detail,
            figures: figures.iter().map(|&name| name.into()).collect(),
            heat: figures.iter().find(|name| name.ends_with("utilization")).and_then(|name| metrics.number(name)),
        });
        diagram.links.extend((!above.is_empty()).then(|| (above.into(), id.into())));
    };
    let processors = chips * u64::from(spec.lwps);
    let detail = format!("{} on each of {chips} chips", spec.lwps);
    add("lwp", 0, "Lightweight processor", processors, detail, &["utilization", "active_threads", "blocked_share"], "");
    let memory = format!("{} and {} frames a chip", bytes(spec.chip_bytes().into()), spec.frames);
    let Some(timing) = &spec.timing else {
        add(
            "controller",
            1,
            "Memory controller",
            chips,
            "answers at once".into(),
            &["accesses", "local_share", "waits"],
            "lwp",
        );
        add("parcel", 2, "Parcels", 1, "take no time".into(), &["parcels"], "controller");
        add("dram", 2, "Memory", chips, memory, &["peak_threads"], "controller");
        return diagram;
    };
    if let Some(frames) = timing.cached_frames {
        add("frames", 1, "Frame cache", processors, format!("{frames} frames"), &["frame_cache.misses"], "lwp");
    }
    let detail = format!("latency {}", timing.router_latency);
    add("router", 1, "Router", chips, detail, &["accesses", "local_share", "access_latency"], "lwp");
    add("bus", 2, "Bus", chips, format!("{} bytes a cycle", timing.bus_width), &["bus.utilization"], "router");
    let detail = format!("{} cycles, {} bytes a cycle", timing.parcel_latency, timing.parcel_bandwidth);
    add("parcel", 2, "Parcel network", 1, detail, &["parcels", "parcel.utilization"], "router");
    let detail = format!(
        "{}, {} ways, {} lines",
        bytes(timing.sets * timing.ways * timing.line),
        timing.ways,
        bytes(timing.line)
    );
    add(
        "bank",
        3,
        "Controller and cache bank",
        chips * timing.banks,
        detail,
        &["cache.miss_rate", "waits", "handlers"],
        "bus",
    );
    add("dram", 4, "DRAM", chips, memory, &["dram.accesses"], "bank");
    diagram.links.extend(timing.cached_frames.map(|_| ("frames".into(), "bus".into())));
    diagram
}
