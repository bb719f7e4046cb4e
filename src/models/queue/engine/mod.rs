//! The discrete-event engine: stations, the customers at them, and the calendar.
//!
//! It knows nothing of routes. Its user is told when a customer's service is over, and says where it goes next.

mod blocking;
mod calendar;
mod clock;
mod interruption;
mod sharing;
pub mod tally;
pub mod waiting;

use std::collections::{BTreeSet, VecDeque};

use self::calendar::{Calendar, Event};
use self::clock::Clock;
pub use self::clock::ROUNDING;
use self::interruption::{FEW_EVENTS, Pending};
use self::sharing::Sharing;
use self::tally::{Level, Tally};
use self::waiting::{Owner, Waiting};
use super::distribution::Sampler;
use super::station::{Discipline, StationKind, StationSpec};

pub const MOST_CUSTOMERS: u32 = 2_000_000;
const _: () = assert!(MOST_CUSTOMERS < calendar::MOST_IDS);

/// The `visit` of a customer that is at no station.
const OUTSIDE: u32 = u32::MAX;

/// `T` is what the engine's user keeps with each customer.
pub struct Engine<T> {
    /// From an origin that may move; see `keep_precision`.
    pub now: f64,
    clock: Clock<T>,
    /// The stations of a deadlock, once there is one.
    pub deadlock: Vec<usize>,
    calendar: Calendar,
    stations: Vec<Station>,
    visits: Vec<Visit>,
    customers: Vec<Customer<T>>,
    /// By customer, where stations preempt or customers renege.
    pending: Vec<Pending>,
    /// The length of the calendar at which its cancelled events are removed.
    purge_at: usize,
    unused: Vec<u32>,
    /// Scratch space of `unblock`.
    freed: Vec<usize>,
}

struct Station {
    servers: u32,
    /// The servers that utilization is averaged over: all of them, or 1 for a delay.
    counted: u32,
    interval: f64,
    quantum: f64,
    capacity: u32,
    blocks: bool,
    /// Customers that take a place: all but those in the delay at the end of a unit.
    present: u32,
    busy: u32,
    /// Servers kept by customers that are blocked.
    held: u32,
    working: Level,
    waiting: Waiting,
    sharing: Option<Box<Sharing>>,
    /// Customers elsewhere that wait for a place here, with the visit that each will make.
    blocked: VecDeque<(u32, u32)>,
    /// Each station that customers here have been blocked by, and how many are now.
    awaited: Vec<(usize, i32)>,
    preempts: bool,
    /// It preempts, or some of its customers renege.
    interrupts: bool,
    /// The rank, turn and id of each customer in service, if it preempts. The last is the next victim.
    preemptible: BTreeSet<(u16, u64, u32)>,
    turns: u64,
    /// Those who wait and may yet renege.
    impatient: u32,
}

/// A station as one kind of customer sees it.
struct Visit {
    station: usize,
    service: Sampler,
    patience: Option<Box<Sampler>>,
    /// Its customers may be lost at a full station.
    droppable: bool,
    present: Level,
    tally: Tally,
}

struct Customer<T> {
    visit: u32,
    owner: Owner,
    arrived: f64,
    service: f64,
    /// The time for which it will need a server after its present turn.
    unserved: f64,
    tag: T,
}

pub enum Happening {
    /// The service of a customer is over. It must now be given to `send` or `remove`.
    Finished {
        customer: u32,
        visit: u32,
    },
    Timer(u32),
    /// A customer has left without service. Its tag can be read until the next one is created.
    Reneged(u32),
    /// Something moved inside a station.
    Internal,
}

impl Station {
    #[inline]
    fn is_full(&self) -> bool {
        self.present >= self.capacity
    }

    #[inline]
    fn begin_work(&mut self, now: f64) {
        self.busy += 1;
        if self.busy <= self.counted {
            self.working.rise(now);
        }
    }

    #[inline]
    fn end_work(&mut self, now: f64) {
        if self.busy <= self.counted {
            self.working.fall(now);
        }
        self.busy -= 1;
    }
}

impl<T: Copy> Engine<T> {
    pub fn new() -> Self {
        Self {
            now: 0.0,
            clock: Clock::default(),
            deadlock: Vec::new(),
            calendar: Calendar::default(),
            stations: Vec::new(),
            visits: Vec::new(),
            customers: Vec::new(),
            pending: Vec::new(),
            purge_at: FEW_EVENTS,
            unused: Vec::new(),
            freed: Vec::new(),
        }
    }

    pub fn add_station(&mut self, spec: &StationSpec) -> usize {
        let is_delay = spec.kind == StationKind::Delay;
        let preempts = spec.discipline == Discipline::Preemptive;
        self.stations.push(Station {
            servers: if is_delay { u32::MAX } else { spec.servers },
            counted: if is_delay { 1 } else { spec.servers },
            interval: spec.interval,
            quantum: spec.quantum.unwrap_or(f64::INFINITY),
            capacity: spec.capacity.unwrap_or(u32::MAX),
            blocks: spec.blocks,
            present: 0,
            busy: 0,
            held: 0,
            working: Level::default(),
            waiting: Waiting::new(spec.discipline),
            sharing: (spec.discipline == Discipline::ProcessorSharing).then(|| Box::new(Sharing::new(spec.servers))),
            blocked: VecDeque::new(),
            awaited: Vec::new(),
            preempts,
            interrupts: preempts,
            preemptible: BTreeSet::new(),
            turns: 0,
            impatient: 0,
        });
        self.stations.len() - 1
    }

    pub fn add_visit(&mut self, station: usize, service: Sampler, droppable: bool) -> u32 {
        self.visits.push(Visit {
            station,
            service,
            patience: None,
            droppable,
            present: Level::default(),
            tally: Tally::default(),
        });
        self.visits.len() as u32 - 1
    }

    /// Customers of this visit leave if their service has not begun within a sample of `patience`.
    pub fn set_patience(&mut self, visit: u32, patience: Sampler) {
        let visit = &mut self.visits[visit as usize];
        visit.patience = Some(Box::new(patience));
        self.stations[visit.station].interrupts = true;
    }

    /// A new customer, at no station yet.
    #[inline(always)]
    pub fn create(&mut self, tag: T) -> u32 {
        let customer =
            Customer { visit: OUTSIDE, owner: Owner::default(), arrived: 0.0, service: 0.0, unserved: 0.0, tag };
        let Some(id) = self.unused.pop() else {
            self.customers.push(customer);
            return self.customers.len() as u32 - 1;
        };
        self.customers[id as usize] = customer;
        id
    }

    #[inline]
    pub fn tag(&mut self, customer: u32) -> &mut T {
        &mut self.customers[customer as usize].tag
    }

    #[inline]
    pub fn population(&self) -> u32 {
        (self.customers.len() - self.unused.len()) as u32
    }

    #[inline]
    pub fn set_timer(&mut self, time: f64, id: u32) {
        self.calendar.schedule(time, Event::Timer(id));
    }

    /// Infinite when nothing will ever happen.
    #[inline]
    pub fn next_time(&mut self) -> f64 {
        self.calendar.next_time()
    }

    #[inline(always)]
    pub fn step(&mut self) -> Option<Happening> {
        let (time, event) = self.calendar.pop()?;
        self.now = time;
        if time > self.clock.horizon {
            self.move_origin();
        }
        let finished = match event {
            Event::Timer(id) => return Some(Happening::Timer(id)),
            Event::Reneged(customer) => return Some(self.renege(customer)),
            Event::ServedUnlessPreempted(customer) if !self.end_preemptible_turn(customer) => None,
            Event::Served(customer) | Event::ServedUnlessPreempted(customer) => self.end_turn(customer),
            Event::Emerged(customer) => {
                self.stations[self.visits[self.customers[customer as usize].visit as usize].station].present += 1;
                Some(customer)
            }
            Event::Shared(station) => self.end_share(station as usize),
        };
        let report = |customer: u32| Happening::Finished { customer, visit: self.customers[customer as usize].visit };
        Some(finished.map_or(Happening::Internal, report))
    }

    /// Moves a new or finished customer on. At a full station it is blocked, or else dropped, which gives false.
    #[inline(always)]
    pub fn send(&mut self, customer: u32, visit: u32, owner: Owner) -> bool {
        let from = self.customers[customer as usize].visit;
        self.customers[customer as usize].owner = owner;
        let next = &self.visits[visit as usize];
        let station = &self.stations[next.station];
        if station.is_full() && (from == OUTSIDE || self.visits[from as usize].station != next.station) {
            if station.blocks || !next.droppable {
                self.block(customer, visit);
                return true;
            }
            self.visits[visit as usize].tally.drops += 1;
            self.remove(customer);
            return false;
        }
        let left = if from == OUTSIDE { None } else { Some(self.leave(customer)) };
        self.enter(customer, visit);
        self.offer_place(left);
        true
    }

    /// Takes a new or finished customer out of the network.
    #[inline(always)]
    pub fn remove(&mut self, customer: u32) {
        let from = self.customers[customer as usize].visit;
        let left = if from == OUTSIDE { None } else { Some(self.leave(customer)) };
        self.unused.push(customer);
        self.offer_place(left);
    }

    pub fn tally(&self, visit: u32, now: f64) -> Tally {
        let visit = &self.visits[visit as usize];
        Tally { presence: visit.present.area(now), ..visit.tally }
    }

    /// The time for which an average server of the station has worked.
    pub fn busy_time(&self, station: usize, now: f64) -> f64 {
        self.stations[station].working.area(now) / f64::from(self.stations[station].counted)
    }

    /// The customers at a station or waiting to get in.
    pub fn backlog(&self, station: usize) -> usize {
        self.stations[station].present as usize + self.stations[station].blocked.len()
    }

    #[inline(always)]
    fn enter(&mut self, id: u32, visit: u32) {
        let customer = &mut self.customers[id as usize];
        customer.visit = visit;
        let visit = &mut self.visits[visit as usize];
        let at = visit.station;
        let station = &mut self.stations[at];
        visit.present.rise(self.now);
        station.present += 1;
        customer.arrived = self.now;
        customer.service = visit.service.sample();
        customer.unserved = lesser(customer.service, station.interval);
        if let Some(sharing) = &mut station.sharing {
            sharing.join(self.now, id, customer.service);
            station.begin_work(self.now);
            self.plan_share(at);
        } else if station.busy + station.held < station.servers {
            station.waiting.note_turn(customer.owner);
            self.begin_turn(at, id);
        } else if station.interrupts {
            self.preempt_or_wait(at, id);
        } else {
            station.waiting.push(customer.owner, id);
        }
    }

    #[inline(always)]
    fn leave(&mut self, id: u32) -> usize {
        let customer = &self.customers[id as usize];
        let rounding = self.rounding_since(customer.arrived);
        let visit = &mut self.visits[customer.visit as usize];
        let residence = self.now - customer.arrived;
        let wait = residence - customer.service;
        visit.tally.depart(residence, wait * f64::from(u8::from(wait > rounding)));
        visit.present.fall(self.now);
        let at = visit.station;
        self.stations[at].present -= 1;
        self.offer_servers(at);
        at
    }

    #[inline(always)]
    fn begin_turn(&mut self, at: usize, id: u32) {
        let station = &mut self.stations[at];
        let customer = &mut self.customers[id as usize];
        let turn = lesser(customer.unserved, station.quantum);
        customer.unserved -= turn;
        station.begin_work(self.now);
        if station.interrupts {
            self.plan_interruptible_turn(at, id, self.now + turn);
        } else {
            self.calendar.schedule(self.now + turn, Event::Served(id));
        }
    }

    #[inline(always)]
    fn end_turn(&mut self, id: u32) -> Option<u32> {
        let customer = &self.customers[id as usize];
        let at = self.visits[customer.visit as usize].station;
        let station = &mut self.stations[at];
        station.end_work(self.now);
        if customer.unserved > customer.service * 1e-12 {
            station.waiting.push(customer.owner, id);
        } else if customer.service > station.interval {
            station.present -= 1;
            self.calendar.schedule(self.now + (customer.service - station.interval), Event::Emerged(id));
        } else {
            return Some(id);
        }
        self.offer_servers(at);
        self.offer_place(Some(at));
        None
    }

    #[inline(always)]
    fn offer_servers(&mut self, at: usize) {
        let station = &mut self.stations[at];
        if station.busy + station.held < station.servers
            && let Some(next) = station.waiting.pop()
        {
            self.begin_turn(at, next);
        }
    }

    #[inline(always)]
    fn offer_place(&mut self, at: Option<usize>) {
        if let Some(at) = at
            && !self.stations[at].blocked.is_empty()
        {
            self.unblock(at);
        }
    }

    fn end_share(&mut self, at: usize) -> Option<u32> {
        let customer = self.stations[at].sharing.as_mut()?.finish(self.now)?;
        self.stations[at].end_work(self.now);
        self.plan_share(at);
        Some(customer)
    }

    fn plan_share(&mut self, at: usize) {
        if let Some(due) = self.stations[at].sharing.as_mut().and_then(|sharing| sharing.plan()) {
            self.schedule_cancellable(due, Event::Shared(at as u32));
        }
    }
}

/// `f64::min` without its care for NaN, which costs time.
#[inline(always)]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}
