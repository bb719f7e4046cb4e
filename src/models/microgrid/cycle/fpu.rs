//! An FPU that neighbouring cores share: a short queue for each core, and five units behind them.

use super::context::Destination;
use super::ring::Ring;
use crate::models::microgrid::grid::ThreadId;
use crate::models::microgrid::machine::{ADDERS, FPU_QUEUE, Machine};
use crate::models::microgrid::program::instruction::{FpuOp, ZERO};

const UNITS: usize = ADDERS + 3;
const MOST_SOURCES: usize = 16;

#[derive(Clone, Copy, Debug, Default)]
struct Operation {
    /// When it leaves its unit.
    due: u64,
    destination: Destination,
    source: u8,
    unit: u8,
}

#[derive(Clone, Copy, Debug, Default)]
struct Queue {
    operations: [Operation; FPU_QUEUE],
    head: usize,
    length: usize,
}

#[derive(Clone, Debug)]
struct Unit {
    latency: u64,
    /// How long after one operation it takes the next, and when that is.
    interval: u64,
    accepts_from: u64,
    operations: Ring<Operation>,
}

#[derive(Clone, Debug)]
pub struct Fpu {
    queues: [Queue; MOST_SOURCES],
    sources: usize,
    units: [Unit; UNITS],
    /// For each unit, when its oldest operation ends.
    first_due: [u64; UNITS],
    /// One bit for each queue that is not empty, and for each that was not at the start of this cycle.
    filled: u32,
    visible: u32,
    operations: u32,
    first_served: usize,
}

impl Fpu {
    pub fn new(machine: &Machine, sources: usize) -> Self {
        let unit = |op: FpuOp| {
            let latency = machine.fpu_latency(op);
            let interval = if op.is_pipelined() { 1 } else { latency };
            Unit { latency, interval, accepts_from: 0, operations: Ring::new((latency / interval) as usize + 1) }
        };
        Self {
            queues: Default::default(),
            sources,
            units: [FpuOp::Add, FpuOp::Add, FpuOp::Multiply, FpuOp::Divide, FpuOp::SquareRoot].map(unit),
            first_due: [u64::MAX; UNITS],
            filled: 0,
            visible: 0,
            operations: 0,
            first_served: 0,
        }
    }

    #[inline]
    pub fn is_busy(&self) -> bool {
        self.operations > 0
    }

    #[inline]
    pub fn has_room(&self, source: usize) -> bool {
        self.queues[source % MOST_SOURCES].length < FPU_QUEUE
    }

    /// Each core always uses the same adder.
    #[inline]
    pub fn queue(&mut self, source: usize, op: FpuOp, destination: Destination) {
        let unit = if op == FpuOp::Add { source % ADDERS } else { op as usize + ADDERS - 1 };
        let queue = &mut self.queues[source % MOST_SOURCES];
        let operation = Operation { due: 0, destination, source: source as u8, unit: unit as u8 };
        queue.operations[(queue.head + queue.length) % FPU_QUEUE] = operation;
        queue.length += 1;
        self.filled |= 1 << source;
        self.operations += 1;
    }

    /// Drops the results for these `registers` of a thread, because it has ended or has written to them again.
    #[cold]
    pub fn forget(&mut self, thread: ThreadId, registers: u64) {
        let forget = |Operation { destination, .. }: &mut Operation| {
            if destination.thread == thread && registers >> destination.register & 1 == 1 && !destination.is_shared {
                destination.register = ZERO;
            }
        };
        self.queues[..self.sources].iter_mut().flat_map(|queue| &mut queue.operations).for_each(forget);
        self.units.iter_mut().for_each(|unit| unit.operations.for_each(forget));
    }

    /// `write` hands a result to a core. If the core cannot take it, it says false, and that unit stands still.
    #[inline]
    pub fn step(&mut self, now: u64, mut write: impl FnMut(usize, Destination) -> bool) {
        let mut ending = (0..UNITS).fold(0u32, |mask, unit| mask | u32::from(self.first_due[unit] <= now) << unit);
        while ending != 0 {
            let number = ending.trailing_zeros() as usize;
            ending &= ending - 1;
            let unit = &mut self.units[number];
            let Operation { source, destination, .. } = unit.operations.front();
            if write(source.into(), destination) {
                unit.operations.pop();
                self.operations -= 1;
            } else {
                unit.operations.for_each(|operation| operation.due += 1);
                unit.accepts_from += 1;
            }
            self.first_due[number] = unit.operations.front().due | u64::from(unit.operations.is_empty()).wrapping_neg();
        }
        if self.visible != 0 {
            self.accept(now);
        }
        self.visible = self.filled;
    }

    /// The cores take turns at being served first.
    #[inline]
    fn accept(&mut self, now: u64) {
        let mut waiting = (self.visible as u16).rotate_right(self.first_served as u32);
        while waiting != 0 {
            let source = (waiting.trailing_zeros() as usize + self.first_served) % MOST_SOURCES;
            waiting &= waiting - 1;
            let queue = &mut self.queues[source];
            let operation = queue.operations[queue.head % FPU_QUEUE];
            let (number, unit) = (usize::from(operation.unit), &mut self.units[usize::from(operation.unit)]);
            if unit.accepts_from <= now {
                unit.operations.push(Operation { due: now + unit.latency, ..operation });
                unit.accepts_from = now + unit.interval;
                self.first_due[number] = self.first_due[number].min(now + unit.latency);
                (queue.head, queue.length) = ((queue.head + 1) % FPU_QUEUE, queue.length - 1);
                self.filled &= !(u32::from(queue.length == 0) << source);
            }
        }
        self.first_served = if self.first_served + 1 == self.sources { 0 } else { self.first_served + 1 };
    }
}
