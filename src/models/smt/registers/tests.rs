//! Written-out instruction sequences, one instruction at a time.

use super::design::{CacheDesign, Indexing};
use super::*;
use crate::isa::instruction::NO_SOURCE;

const NONE: u8 = NO_DESTINATION;

struct Bench {
    file: RegisterFile,
    now: u64,
    signature: Signature,
}

fn design(sets: usize, ways: usize, policy: Policy, indexing: Indexing) -> CacheDesign {
    CacheDesign {
        sets,
        ways,
        policy,
        indexing,
        high_use: 3,
        filter_threshold: 1,
        pinned_uses: None,
        refill_uses: RefillUses::Remaining,
        read_ports: 1,
        loses_slot: false,
        predictor_sets: 64,
        predictor_ways: 4,
        trains_at_dispatch: false,
    }
}

fn bench(sets: usize, ways: usize, policy: Policy, indexing: Indexing) -> Bench {
    bench_with(design(sets, ways, policy, indexing))
}

fn bench_with(cache: CacheDesign) -> Bench {
    let file = RegisterFile::new(RegisterDesign { physical: 200, latency: 3, bypass_stages: 3, cache: Some(cache) }, 1);
    Bench { file, now: 0, signature: Signature::NO_BRANCH }
}

impl Bench {
    /// Runs an instruction from dispatch to commit, `gap` cycles after the last one's result.
    fn run_after(&mut self, gap: u64, address: u64, sources: [u8; 2], destination: u8) -> (Renamed, RegisterRead) {
        self.now += gap;
        let operands = Operands { thread: 0, address, sources: [sources[0], sources[1], NO_SOURCE], destination };
        let mut renamed = Renamed::default();
        self.file.rename(operands, self.signature, &mut renamed);
        let read = self.file.read(0, &mut renamed, [true; 3], self.now);
        self.file.write(&renamed, self.now);
        self.file.commit(operands, &renamed);
        (renamed, read)
    }

    /// The instruction at `4 * register` writes that register.
    fn produce(&mut self, register: u8) -> Renamed {
        self.run_after(10, 4 * u64::from(register), [NO_SOURCE; 2], register).0
    }

    fn consume(&mut self, register: u8) -> bool {
        self.run_after(10, 0x1000, [register, NO_SOURCE], NONE).1 == RegisterRead::Done { delay: 0 }
    }

    /// Lets the predictor see that the register's producer has so many consumers.
    fn teach(&mut self, register: u8, uses: usize) {
        self.produce(register);
        (0..uses).for_each(|_| _ = self.consume(register));
        let (overwriter, _) = self.run_after(10, 0x2000, [NO_SOURCE; 2], register);
        let (cache, _) = self.file.caching.as_mut().unwrap();
        cache.remove(&mut self.file.registers[overwriter.destination]);
    }

    fn holds(&self, values: &[Renamed]) -> Vec<bool> {
        values.iter().map(|value| self.file.caching.as_ref().unwrap().0.holds(value.destination)).collect()
    }

    fn set_of(&self, value: Renamed) -> u16 {
        self.file.registers[value.destination].set
    }
}

#[test]
fn a_prediction_needs_the_same_instruction_and_the_same_future() {
    let mut bench = bench(4, 4, Policy::UseBased, Indexing::RoundRobin);
    let taken = Signature::NO_BRANCH.then_branch(true);
    let futures = [(taken, 3), (Signature::NO_BRANCH.then_branch(false), 0), (Signature::of_jump(12), 2)];
    for (signature, uses) in futures {
        bench.signature = signature;
        bench.teach(1, uses);
    }
    for (signature, uses) in futures.into_iter().rev().chain([(taken.then_branch(false), 1)]) {
        bench.signature = signature;
        assert_eq!(usize::from(bench.produce(1).prediction.uses()), uses);
    }
    bench.signature = taken;
    assert_eq!(bench.produce(2).prediction.uses(), 1);
}

#[test]
fn the_policies_differ_in_what_they_insert() {
    // A value that is predicted dead, then one that is taken from the bypass.
    let held = |policy| {
        let mut bench = bench(1, 8, policy, Indexing::RoundRobin);
        bench.teach(1, 0);
        let values = [bench.produce(1), bench.produce(2)];
        bench.run_after(2, 0x1000, [2, NO_SOURCE], NONE);
        bench.produce(3);
        bench.holds(&values)
    };
    assert_eq!(held(Policy::UseBased), [false, true]);
    assert_eq!(held(Policy::Lru), [true, true]);
    assert_eq!(held(Policy::NonBypass), [true, false]);
}

#[test]
fn the_value_with_the_fewest_uses_left_is_replaced_and_then_the_least_recent() {
    let survivors = |policy, bypassed| {
        let mut bench = bench(1, 3, policy, Indexing::RoundRobin);
        bench.teach(1, 2);
        let values = [1, 2, 3].map(|register| bench.produce(register));
        if bypassed {
            bench.run_after(1, 0x1000, [3, NO_SOURCE], NONE);
        }
        bench.produce(4);
        bench.holds(&values)
    };
    assert_eq!(survivors(Policy::UseBased, false), [true, false, true]);
    assert_eq!(survivors(Policy::UseBased, true), [true, true, false]);
    assert_eq!(survivors(Policy::Lru, true), [false, true, true]);
}

#[test]
fn sets_are_given_in_turn_except_those_with_a_high_use_value() {
    let sets = |indexing| {
        let mut bench = bench(3, 4, Policy::UseBased, indexing);
        bench.teach(1, 5);
        let popular = bench.produce(1);
        let later = [2, 3, 4, 5].map(|register| bench.produce(register));
        assert!(indexing != Indexing::RegisterNumber || bench.set_of(popular) == popular.destination % 3);
        later.map(|value| (bench.set_of(value) + 3 - bench.set_of(popular)) % 3)
    };
    assert_eq!(sets(Indexing::Filtered), [1, 2, 1, 2]);
    assert_eq!(sets(Indexing::RoundRobin), [1, 2, 0, 1]);
    assert_eq!(sets(Indexing::RegisterNumber), [1, 2, 0, 1]);
}

#[test]
fn misses_queue_for_the_one_read_port_and_fill_the_cache() {
    let mut bench = bench(1, 4, Policy::UseBased, Indexing::RoundRobin);
    assert_eq!(bench.run_after(10, 4, [1, 2], NONE).1, RegisterRead::Missed { until: 14 });
    assert_eq!(bench.run_after(0, 8, [1, NO_SOURCE], NONE).1, RegisterRead::Missed { until: 13 });
    assert_eq!(bench.run_after(1, 12, [3, NO_SOURCE], NONE).1, RegisterRead::Missed { until: 15 });
    assert!(bench.consume(2));
    assert_eq!((bench.file.counts[0].reads(), bench.file.counts[0].misses), (5, 4));
}

#[test]
fn each_read_port_starts_one_miss_in_a_cycle() {
    for (read_ports, arrivals) in [(1, [13, 14, 15, 16, 17]), (2, [13, 13, 14, 14, 15]), (4, [13, 13, 13, 13, 14])] {
        let mut bench = bench_with(CacheDesign { read_ports, ..design(1, 8, Policy::UseBased, Indexing::RoundRobin) });
        bench.now = 10;
        let reads = [1, 2, 3, 4, 5].map(|register| bench.run_after(0, 4, [register, NO_SOURCE], NONE).1);
        assert_eq!(reads, arrivals.map(|until| RegisterRead::Missed { until }));
        assert_eq!(bench.file.counts[0].miss_cycles, arrivals.iter().sum::<u64>() - 5 * 10);
    }
}

#[test]
fn a_set_is_passed_over_while_it_has_as_many_high_use_values_as_the_threshold() {
    let mut bench =
        bench_with(CacheDesign { filter_threshold: 2, ..design(2, 8, Policy::UseBased, Indexing::Filtered) });
    bench.teach(1, 3);
    bench.teach(2, 3);
    let first = bench.produce(1);
    let gets_its_set = |bench: &mut Bench| {
        let value = bench.produce(3);
        bench.set_of(value) == bench.set_of(first)
    };
    assert_eq!([(); 3].map(|()| gets_its_set(&mut bench)), [false, true, false]);
    let second = bench.produce(2);
    assert_eq!(bench.set_of(second), bench.set_of(first));
    assert_eq!([(); 3].map(|()| gets_its_set(&mut bench)), [false; 3]);
    bench.consume(1);
    assert!(gets_its_set(&mut bench));
}

#[test]
fn a_pinned_value_outlives_its_predicted_uses() {
    let survives = |pinned_uses| {
        let mut bench = bench_with(CacheDesign { pinned_uses, ..design(1, 2, Policy::UseBased, Indexing::RoundRobin) });
        bench.teach(1, 3);
        bench.produce(1);
        (0..5).for_each(|_| _ = bench.consume(1));
        (2..5).for_each(|register| _ = bench.produce(register));
        bench.consume(1)
    };
    assert_eq!([None, Some(4), Some(3), Some(2)].map(survives), [false, false, true, true]);
}

#[test]
fn a_refilled_value_gets_the_count_that_the_design_says() {
    for (refill_uses, wanted) in
        [(RefillUses::Remaining, 3), (RefillUses::Zero, 0), (RefillUses::One, 1), (RefillUses::Predicted, 4)]
    {
        let mut bench = bench_with(CacheDesign { refill_uses, ..design(1, 1, Policy::UseBased, Indexing::RoundRobin) });
        bench.teach(1, 4);
        let value = bench.produce(1);
        bench.produce(2);
        assert!(!bench.consume(1));
        assert_eq!(bench.file.registers[value.destination].uses_left, wanted);
    }
}
