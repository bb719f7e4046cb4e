//! The steps of accesses in flight, as they pass the caches' ports and miss queues and the memory controller.
//!
//! Tags change when an access is issued. Its steps then only take their time, and a hit on a line that is still on
//! its way waits for it.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use rustc_hash::FxHashMap;

use super::machine::Machine;
use crate::models::memory::caches::{MEMORY, Outcome, Step};
use crate::trace::Kind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Event {
    /// A thread goes on.
    Issue(u32),
    Looked(u32),
    Finished(u32),
    Controller,
}

/// What a thread hears of its accesses.
#[derive(Clone, Copy, Debug)]
pub enum News {
    /// The first lookup is over, and the access is not. It is `merged` if it only waits for the thread's own miss.
    Missed {
        node: u32,
        merged: bool,
    },
    Done {
        node: u32,
    },
    /// Something that it set going in the background is done.
    Eased,
}

#[derive(Clone, Copy)]
struct Node {
    step: Step,
    thread: u32,
    parent: Option<u32>,
    first_child: Option<u32>,
    next_sibling: Option<u32>,
    first_waiter: Option<u32>,
    next_waiter: Option<u32>,
    /// Awaited children, and perhaps a line in flight.
    awaits: u32,
}

#[derive(Clone, Default)]
struct CacheState {
    port_free: u64,
    misses_in_flight: usize,
    waiting_misses: VecDeque<u32>,
    lines_in_flight: FxHashMap<u64, u32>,
}

pub struct Flights {
    pub now: u64,
    pub news: VecDeque<(usize, News)>,
    /// For each thread, its steps in flight.
    pub backlog: Vec<u32>,
    events: BinaryHeap<Reverse<(u64, u64, Event)>>,
    scheduled: u64,
    nodes: Vec<Node>,
    free_nodes: Vec<u32>,
    launched: Vec<u32>,
    caches: Vec<CacheState>,
    controller_wakes: Option<u64>,
}

impl Flights {
    pub fn new(threads: usize, caches: usize) -> Self {
        Self {
            now: 0,
            news: VecDeque::new(),
            backlog: vec![0; threads],
            events: BinaryHeap::new(),
            scheduled: 0,
            nodes: Vec::new(),
            free_nodes: Vec::new(),
            launched: Vec::new(),
            caches: vec![CacheState::default(); caches],
            controller_wakes: None,
        }
    }

    /// At one moment threads go last, so that they see all that has finished.
    pub fn schedule(&mut self, time: u64, event: Event) {
        self.scheduled += 1;
        let order = self.scheduled | (u64::from(matches!(event, Event::Issue(_))) << 63);
        self.events.push(Reverse((time, order, event)));
    }

    /// Moves on to the next event and handles it, unless it is a thread's.
    pub fn next_event(&mut self, machine: &mut Machine) -> Option<Event> {
        let Reverse((time, _, event)) = self.events.pop()?;
        self.now = time;
        match event {
            Event::Issue(_) => {}
            Event::Looked(node) => self.looked(node, machine),
            Event::Finished(node) => self.finish(node, machine),
            Event::Controller if self.controller_wakes == Some(time) => self.step_controller(machine),
            Event::Controller => {}
        }
        Some(event)
    }

    /// When a lookup that is asked for now can start.
    pub fn reserve_port(&mut self, unit: usize, machine: &Machine) -> u64 {
        let Some(state) = self.caches.get_mut(unit) else { return self.now };
        let start = state.port_free.max(self.now);
        state.port_free = start + machine.hierarchy.caches[unit].spec.port_time;
        start
    }

    pub fn is_in_flight(&self, unit: usize, line: u64) -> bool {
        self.caches[unit].lines_in_flight.contains_key(&line)
    }

    /// Sets the steps of the latest walk going, the first at `start`, and gives its node.
    pub fn launch(&mut self, thread: usize, start: u64, machine: &mut Machine) -> Option<u32> {
        self.launched.clear();
        for &step in &machine.hierarchy.steps {
            let parent = step.origin.parent.map(|parent| self.launched[parent as usize]);
            let (first_child, next_sibling, first_waiter, next_waiter, awaits) = Default::default();
            let node = Node {
                step,
                thread: thread as u32,
                parent,
                first_child,
                next_sibling,
                first_waiter,
                next_waiter,
                awaits,
            };
            let index = self.free_nodes.pop().unwrap_or(self.nodes.len() as u32);
            match self.nodes.get_mut(index as usize) {
                Some(place) => *place = node,
                None => self.nodes.push(node),
            }
            self.launched.push(index);
        }
        for &child in self.launched.iter().rev() {
            let Node { parent: Some(parent), step, .. } = self.nodes[child as usize] else { continue };
            let parent = &mut self.nodes[parent as usize];
            parent.awaits += u32::from(step.origin.awaited);
            self.nodes[child as usize].next_sibling = parent.first_child.replace(child);
        }
        self.backlog[thread] += self.launched.len() as u32;
        let root = *self.launched.first()?;
        match self.nodes[root as usize].step {
            Step { unit: MEMORY, .. } => {
                self.news.push_back((thread, News::Missed { node: root, merged: false }));
                self.arrive(root, machine);
            }
            step => self.schedule(start + step.delay, Event::Looked(root)),
        }
        Some(root)
    }

    fn arrive(&mut self, index: u32, machine: &mut Machine) {
        let Node { step, thread, .. } = self.nodes[index as usize];
        if step.unit != MEMORY {
            let start = self.reserve_port(step.unit, machine);
            self.schedule(start + step.delay, Event::Looked(index));
        } else if let Some(controller) = &mut machine.memory.controller {
            controller.accept(index, thread as usize, (step.address, step.bytes), step.kind == Kind::Write, self.now);
            self.wake_controller(self.now);
        } else {
            self.schedule(machine.memory.serve(&step, self.now), Event::Finished(index));
        }
    }

    fn looked(&mut self, index: u32, machine: &mut Machine) {
        let Node { step, thread, parent, .. } = self.nodes[index as usize];
        let cache = &machine.hierarchy.caches[step.unit];
        let (state, line) = (&mut self.caches[step.unit], step.address >> cache.line_bits);
        let (mut merged, mut may_leave) = (false, true);
        if step.fetches {
            state.lines_in_flight.insert(line, index);
            may_leave = state.misses_in_flight < cache.spec.queue;
            if may_leave {
                state.misses_in_flight += 1;
            } else {
                state.waiting_misses.push_back(index);
            }
        } else if let Some(&earlier) = state.lines_in_flight.get(&line).filter(|_| step.kind.is_reference()) {
            let earlier = &mut self.nodes[earlier as usize];
            merged = earlier.thread == thread && earlier.parent.is_none();
            self.nodes[index as usize].next_waiter = earlier.first_waiter.replace(index);
            self.nodes[index as usize].awaits += 1;
        }
        if may_leave {
            self.release(index, false, machine);
        }
        // A prefetch queues for itself, and must be known to be in flight before the thread's next access.
        self.release(index, true, machine);
        if self.nodes[index as usize].awaits == 0 {
            self.finish(index, machine);
        } else if parent.is_none() {
            self.news.push_back((thread as usize, News::Missed { node: index, merged }));
        }
    }

    /// Sends off a node's prefetches, or its other children, and takes them out of its list.
    fn release(&mut self, index: u32, prefetches: bool, machine: &mut Machine) {
        let (mut next, mut kept) = (self.nodes[index as usize].first_child.take(), None::<u32>);
        while let Some(child) = next {
            next = self.nodes[child as usize].next_sibling.take();
            match (self.nodes[child as usize].step.outcome == Outcome::Prefetch, prefetches) {
                (true, true) => self.looked(child, machine),
                (false, false) => self.arrive(child, machine),
                _ => match kept.replace(child) {
                    Some(before) => self.nodes[before as usize].next_sibling = Some(child),
                    None => self.nodes[index as usize].first_child = Some(child),
                },
            }
        }
    }

    fn finish(&mut self, index: u32, machine: &mut Machine) {
        let node = self.nodes[index as usize];
        if node.step.fetches {
            let (state, line) =
                (&mut self.caches[node.step.unit], node.step.address >> machine.hierarchy.line_bits(node.step.unit));
            if state.lines_in_flight.get(&line) == Some(&index) {
                state.lines_in_flight.remove(&line);
            }
            match state.waiting_misses.pop_front() {
                Some(waiting) => self.release(waiting, false, machine),
                None => state.misses_in_flight -= 1,
            }
        }
        self.backlog[node.thread as usize] -= 1;
        match node.parent {
            None => self.news.push_back((node.thread as usize, News::Done { node: index })),
            Some(parent) if node.step.origin.awaited => self.stop_awaiting(parent, machine),
            Some(_) => self.news.push_back((node.thread as usize, News::Eased)),
        }
        let mut next = node.first_waiter;
        while let Some(waiter) = next {
            next = self.nodes[waiter as usize].next_waiter;
            self.stop_awaiting(waiter, machine);
        }
        self.free_nodes.push(index);
    }

    fn stop_awaiting(&mut self, index: u32, machine: &mut Machine) {
        self.nodes[index as usize].awaits -= 1;
        if self.nodes[index as usize].awaits == 0 {
            self.finish(index, machine);
        }
    }

    fn wake_controller(&mut self, time: u64) {
        if self.controller_wakes.is_none_or(|wakes| time < wakes) {
            self.controller_wakes = Some(time);
            self.schedule(time, Event::Controller);
        }
    }

    fn step_controller(&mut self, machine: &mut Machine) {
        self.controller_wakes = None;
        let Some(controller) = &mut machine.memory.controller else { return };
        let (served, again) = controller.step(self.now);
        if let Some(served) = served {
            machine.memory.count(&self.nodes[served.id as usize].step, served.arrived, served.done);
            self.schedule(served.done, Event::Finished(served.id));
        }
        if let Some(time) = again {
            self.wake_controller(time);
        }
    }
}
