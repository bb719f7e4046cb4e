//! Physical registers: renaming, the time that reading them takes, and the cache in front of them.

mod cache;
mod design;
mod predictor;
mod table;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;

use cache::RegisterCache;
use design::{MOST_PHYSICAL, Policy, RefillUses};
pub use design::{RegisterDesign, groups};
pub use predictor::Signature;
use predictor::{Prediction, UsePredictor};
use table::Table;

use super::MOST_THREADS;
use crate::base::summable::summable;
use crate::isa::instruction::{ARCHITECTURAL_REGISTERS, NO_DESTINATION};

/// A physical register. 0 stands for none.
type Physical = u16;

const NEVER: u64 = u64::MAX / 2;

summable! {
    #[derive(Clone, Copy, Debug, Default, PartialEq)]
    pub struct RegisterCounts {
        /// Those that were bypassed too.
        pub operands: u64,
        pub misses: u64,
        pub bypassed: u64,
        /// From each miss until its value arrives.
        pub miss_cycles: u64,
        pub predictions: u64,
        pub prediction_hits: u64,
        pub verified: u64,
        pub correct: u64,
    }
}

impl RegisterCounts {
    /// Of operands that were not bypassed.
    pub fn reads(&self) -> u64 {
        self.operands - self.bypassed
    }
}

type Registers = Table<Register, { 2 * MOST_PHYSICAL }>;

#[derive(Clone, Copy, Debug, Default)]
struct Register {
    /// The first cycle in which its value is no longer on the bypass network.
    leaves_bypass_at: u64,
    /// When the last read from the backing file delivers it.
    arrives_at: u64,
    /// The same while the cache holds it, and otherwise never.
    cached_from: u64,
    /// By the cache's clock.
    last_use: u64,
    /// Its set in the cache, and the slot where it is if the cache still holds it.
    set: u16,
    slot: u16,
    predicted_uses: u8,
    uses_left: u8,
    /// While its set counts it as a high-use value, the fewest uses with which it is one. Otherwise zero.
    high_use_from: u8,
    is_pinned: bool,
    was_bypassed: bool,
}

impl Register {
    #[inline(always)]
    fn refill(&mut self, uses: RefillUses) {
        self.uses_left = match uses {
            RefillUses::Remaining => self.uses_left,
            RefillUses::Zero => 0,
            RefillUses::One => 1,
            RefillUses::Predicted => self.predicted_uses,
        };
        // The pin is the saturated count, and is lost with it.
        self.is_pinned &= matches!(uses, RefillUses::Remaining | RefillUses::Predicted);
    }
}

/// An instruction's registers, as its RUU entry keeps them.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(16))]
pub struct Renamed {
    sources: [Physical; 3],
    destination: Physical,
    /// What the destination was mapped to before, which is freed at commit.
    previous: Physical,
    prediction: Prediction,
    /// It has missed the cache, and waits for the backing file.
    pub is_replay: bool,
}

/// An instruction's architectural registers.
#[derive(Clone, Copy, Debug)]
pub struct Operands {
    pub thread: usize,
    /// Of the instruction, with the threads told apart.
    pub address: u64,
    pub sources: [u8; 3],
    pub destination: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RegisterRead {
    /// The operation issues, and takes so many cycles longer.
    Done { delay: u64 },
    /// It cannot issue before this cycle.
    Missed { until: u64 },
}

pub struct RegisterFile {
    pub design: RegisterDesign,
    maps: [[Physical; 256]; MOST_THREADS],
    registers: Registers,
    /// The free list: a ring, filled from `first_free` up to `next_freed`.
    free: Table<Physical, MOST_PHYSICAL>,
    first_free: u16,
    next_freed: u16,
    caching: Option<(RegisterCache, UsePredictor)>,
    /// Under the non-bypass policy, results that are still on the bypass network, and when they leave it.
    on_bypass: VecDeque<(Physical, u64)>,
    /// The backing file's next unused read, numbered as cycle x ports + port.
    next_read: u64,
    pub counts: [RegisterCounts; MOST_THREADS],
}

impl RegisterFile {
    pub fn new(design: RegisterDesign, threads: usize) -> Self {
        let mut file = Self {
            design,
            maps: [[0; 256]; MOST_THREADS],
            registers: Table::default(),
            free: Table::default(),
            first_free: 0,
            next_freed: design.physical,
            caching: design.cache.map(|cache| (RegisterCache::new(&cache), UsePredictor::new(&cache))),
            on_bypass: VecDeque::new(),
            next_read: 0,
            counts: Default::default(),
        };
        (0..design.physical).for_each(|place| file.free[place] = place + 1);
        for thread in 0..threads {
            for name in 0..ARCHITECTURAL_REGISTERS {
                let register = file.allocate(0);
                file.maps[thread][usize::from(name)] = register;
                file.registers[register].leaves_bypass_at = 0;
            }
        }
        file
    }

    #[inline(always)]
    pub fn can_rename(&self, destination: u8) -> bool {
        destination == NO_DESTINATION || self.first_free != self.next_freed
    }

    #[inline(always)]
    pub fn rename(&mut self, operands: Operands, signature: Signature, renamed: &mut Renamed) {
        let thread = operands.thread % MOST_THREADS;
        *renamed = Renamed::default();
        let physical = |source: usize| self.maps[thread][usize::from(operands.sources[source])];
        renamed.sources = [physical(0), physical(1), physical(2)];
        if operands.destination != NO_DESTINATION {
            if let Some((_, predictor)) = &mut self.caching {
                renamed.prediction = predictor.predict(operands.address, signature, &mut self.counts[thread]);
            }
            renamed.destination = self.allocate(renamed.prediction.uses());
            let mapping = &mut self.maps[thread][usize::from(operands.destination)];
            renamed.previous = std::mem::replace(mapping, renamed.destination);
        }
        self.train(operands, renamed, true);
    }

    /// Reads the `wanted` sources of an operation that is about to issue.
    #[inline(always)]
    pub fn read(&mut self, thread: usize, renamed: &mut Renamed, wanted: [bool; 3], now: u64) -> RegisterRead {
        // A replay gets its operands straight from the file. Looking them up again could miss for ever.
        if std::mem::take(&mut renamed.is_replay) {
            return RegisterRead::Done { delay: 0 };
        }
        if !self.on_bypass.is_empty() {
            self.cache_unbypassed(now);
        }
        let [first, second, third] = renamed.sources;
        let first = if wanted[0] && first != 0 { self.read_one(thread, first, now) } else { 0 };
        let second = if wanted[1] && second != 0 { self.read_one(thread, second, now) } else { 0 };
        let third = if wanted[2] && third != 0 { self.read_one(thread, third, now) } else { 0 };
        let delay = first.max(second).max(third);
        renamed.is_replay = delay > 0 && self.caching.is_some();
        if renamed.is_replay { RegisterRead::Missed { until: now + delay } } else { RegisterRead::Done { delay } }
    }

    /// The cycles that the value takes beyond those of a bypassed one.
    #[inline(always)]
    fn read_one(&mut self, thread: usize, source: Physical, now: u64) -> u64 {
        let register = &mut self.registers[source];
        let counts = &mut self.counts[thread % MOST_THREADS];
        register.uses_left = register.uses_left.saturating_sub(u8::from(!register.is_pinned));
        let bypassed = now < register.leaves_bypass_at;
        register.was_bypassed |= bypassed;
        counts.bypassed += u64::from(bypassed);
        counts.operands += 1;
        let Some((cache, _)) = &mut self.caching else { return if bypassed { 0 } else { self.design.latency - 1 } };
        cache.record_use(register, !bypassed);
        if bypassed | (register.cached_from <= now) { 0 } else { self.miss(thread, source, now) }
    }

    #[cold]
    #[inline(never)]
    fn miss(&mut self, thread: usize, source: Physical, now: u64) -> u64 {
        let register = &mut self.registers[source];
        if let Some((cache, _)) = self.caching.as_mut().filter(|_| register.arrives_at <= now) {
            let ports = cache.design().read_ports;
            let read = self.next_read.max(now * ports);
            self.next_read = read + 1;
            register.arrives_at = read / ports + self.design.latency;
            register.refill(cache.design().refill_uses);
            cache.insert(source, &mut self.registers);
        }
        let wait = self.registers[source].arrives_at - now;
        let counts = &mut self.counts[thread % MOST_THREADS];
        counts.misses += 1;
        counts.miss_cycles += wait;
        wait
    }

    #[inline(always)]
    pub fn write(&mut self, renamed: &Renamed, now: u64) {
        if renamed.destination == 0 {
            return;
        }
        let register = &mut self.registers[renamed.destination];
        register.leaves_bypass_at = now + self.design.bypass_stages;
        let Some((cache, _)) = &mut self.caching else { return };
        match cache.design().policy {
            Policy::UseBased if register.uses_left == 0 => {}
            Policy::UseBased | Policy::Lru => cache.insert(renamed.destination, &mut self.registers),
            Policy::NonBypass => {
                self.on_bypass.push_back((renamed.destination, register.leaves_bypass_at));
                self.cache_unbypassed(now);
            }
        }
    }

    #[inline(always)]
    pub fn commit(&mut self, operands: Operands, renamed: &Renamed) {
        self.train(operands, renamed, false);
        self.release(renamed.previous);
    }

    /// Takes back the youngest instruction of a thread.
    #[inline(always)]
    pub fn squash(&mut self, operands: Operands, renamed: &Renamed) {
        self.maps[operands.thread % MOST_THREADS][usize::from(operands.destination)] = renamed.previous;
        self.release(renamed.destination);
    }

    #[inline(always)]
    fn train(&mut self, operands: Operands, renamed: &Renamed, at_dispatch: bool) {
        if let Some((_, predictor)) = &mut self.caching
            && predictor.trains_at_dispatch == at_dispatch
        {
            predictor.train(operands, renamed.prediction, &mut self.counts[operands.thread % MOST_THREADS]);
        }
    }

    #[inline(always)]
    fn allocate(&mut self, uses: u8) -> Physical {
        debug_assert!(self.first_free != self.next_freed, "dispatch waits for a free register");
        let number = self.free[self.first_free];
        self.first_free = self.first_free.wrapping_add(1);
        let set = self.caching.as_mut().map_or(0, |(cache, _)| cache.choose_set(number));
        let saturated = self.design.cache.and_then(|cache| cache.pinned_uses).filter(|&most| uses >= most);
        let uses = saturated.unwrap_or(uses);
        self.registers[number] = Register {
            leaves_bypass_at: NEVER,
            cached_from: NEVER,
            set,
            predicted_uses: uses,
            uses_left: uses,
            is_pinned: saturated.is_some(),
            ..Register::default()
        };
        number
    }

    #[inline(always)]
    fn release(&mut self, number: Physical) {
        if number != 0 {
            let register = &mut self.registers[number];
            register.leaves_bypass_at = NEVER;
            if let Some((cache, _)) = &mut self.caching {
                cache.remove(register);
            }
            self.free[self.next_freed] = number;
            self.next_freed = self.next_freed.wrapping_add(1);
        }
    }

    #[inline(never)]
    fn cache_unbypassed(&mut self, now: u64) {
        while let Some(&(number, leaves_bypass_at)) =
            self.on_bypass.front().filter(|(_, leaves_bypass_at)| *leaves_bypass_at <= now)
        {
            self.on_bypass.pop_front();
            let register = &self.registers[number];
            if let Some((cache, _)) = &mut self.caching
                && register.leaves_bypass_at == leaves_bypass_at
                && !register.was_bypassed
            {
                cache.insert(number, &mut self.registers);
            }
        }
    }

    /// Every register is free, mapped, or to be freed by an instruction in flight, and only one of these.
    #[cfg(test)]
    pub fn assert_accounted_for<'a>(&self, in_flight: impl Iterator<Item = &'a Renamed>) {
        let held = self.maps.as_flattened().iter().copied().chain(in_flight.map(|renamed| renamed.previous));
        let free =
            (0..self.next_freed.wrapping_sub(self.first_free)).map(|at| self.free[self.first_free.wrapping_add(at)]);
        let mut all: Vec<_> = held.filter(|&number| number != 0).chain(free).collect();
        all.sort_unstable();
        assert!(all.into_iter().eq(1..=self.design.physical), "a physical register is lost or shared");
    }
}
