//! Lookups that are skipped beside lookups that are all made.

use crate::base::config::Config;
use crate::base::random::Random;
use crate::base::setting::Setting;
use crate::hardware::cache::replacement;
use crate::hardware::timed_cache::CacheShape;
use crate::models::smt::memory::{Level, Memory, MemoryDesign};
use crate::trace::Kind;

fn random_design(random: &mut Random) -> MemoryDesign {
    let ways = Setting::integer("ways", 2..=2, "").default(2);
    let declared = [replacement::settings(false), vec![ways]].concat();
    let shape = |level: Level| {
        let policy = ["lru", "fifo", "random", "tree-plru", "srrip", "lfu"][random.below(6) as usize];
        let settings = [("replacement".into(), policy.into())].into();
        let config = Config::record(&declared, &settings, "").unwrap();
        Some(CacheShape {
            sets: 1 + random.below(6),
            ways: 2,
            line: if level.is_tlb() { 128 } else { 32 },
            latency: if level.is_tlb() { 1 } else { 1 + random.below(3) },
            replacement: replacement::from_config(&config).unwrap(),
        })
    };
    let shapes = Level::ALL.map(shape);
    let fetch_paths = [&[Level::Il1, Level::L2][..], &[Level::Dl1, Level::L2], &[Level::Il1, Level::Dl1, Level::L2]];
    MemoryDesign {
        shapes,
        fetch_path: fetch_paths[random.below(3) as usize].into(),
        data_path: vec![Level::Dl1, Level::L2],
        tlb_miss_latencies: [30; 2],
        latency: 18,
        chunk_latency: 2,
        bus_width: 8,
        ideal: random.below(10) == 0,
        ideal_without_cache: false,
    }
}

#[test]
fn settled_lines_change_no_latency_and_no_count() {
    let mut random = Random::new(1, "settled lines");
    for _ in 0..200 {
        let design = random_design(&mut random);
        let mut quick = Memory::new(&design, 1);
        let mut plain = Memory::new(&design, 1);
        let mut now = 0;
        for _ in 0..1000 {
            now += random.below(12);
            let lines = 2 << random.below(6);
            let address = 32 * random.below(lines);
            let action = random.below(5);
            let act = |memory: &mut Memory| match action {
                0 => memory.fetch(0, address, now),
                1 => Some(memory.translate_data(0, 0, address, now)),
                2 | 3 => Some(memory.access_data(0, 0, address, action == 3, now)),
                _ => {
                    memory.warm(0, Kind::Write, address, 0, now);
                    None
                }
            };
            plain.unsettle();
            assert_eq!(act(&mut quick), act(&mut plain), "{design:?}");
        }
        assert_eq!(quick.counts, plain.counts, "{design:?}");
    }
}
