//! Exact mean-value analysis of a closed product-form network with several chains.
//!
//! A station with several servers needs the probability that it is empty. The usual "1 less all the others" loses
//! every digit under load, so it is found from the throughputs of the network without that station instead.

use std::collections::BTreeMap;

/// Roughly the multiplications, and the numbers in memory, that a solution may take.
const MOST_WORK: f64 = 2e7;
/// With more servers than this, the probability of an empty station can be too small for a floating-point number.
const MOST_SERVERS: u32 = 512;

pub struct Center {
    /// Nothing for a delay.
    pub servers: Option<u32>,
    /// For each chain, visits times mean service.
    pub demands: Vec<f64>,
}

pub struct Solution {
    /// By chain.
    pub throughputs: Vec<f64>,
    /// By center and chain: mean time at the center over mean service.
    pub stretches: Vec<Vec<f64>>,
}

struct Solver<'a> {
    centers: &'a [Center],
    populations: &'a [u32],
    /// Population vectors are numbered in mixed radix: one customer of chain `r` adds `strides[r]`.
    strides: Vec<usize>,
    states: usize,
    /// The throughputs at every population, for each set of centers that is left out.
    solved: BTreeMap<Vec<usize>, Vec<f64>>,
}

/// Nothing if the network is too large.
pub fn solve(centers: &[Center], populations: &[u32]) -> Option<Solution> {
    let servers = || centers.iter().filter_map(|center| center.servers);
    let subnetworks: f64 = servers().map(|count| if count > 1 { 2.0 } else { 1.0 }).product();
    let states: f64 = populations.iter().map(|&count| f64::from(count) + 1.0).product();
    let per_state = (centers.len() as f64 + servers().map(f64::from).sum::<f64>()) * populations.len() as f64;
    if subnetworks * states * per_state > MOST_WORK || servers().any(|count| count > MOST_SERVERS) {
        return None;
    }
    let stride = |chain: usize| populations[..chain].iter().map(|&count| count as usize + 1).product();
    let strides = (0..populations.len()).map(stride).collect();
    let mut solver = Solver { centers, populations, strides, states: states as usize, solved: BTreeMap::new() };
    let stretches = solver.solve_without(&[]);
    let throughputs = &solver.solved[&Vec::new()];
    Some(Solution { throughputs: throughputs[throughputs.len() - populations.len()..].to_vec(), stretches })
}

impl Solver<'_> {
    fn solve_without(&mut self, absent: &[usize]) -> Vec<Vec<f64>> {
        let present: Vec<usize> = (0..self.centers.len()).filter(|at| !absent.contains(at)).collect();
        let also_without =
            |at: usize| (0..=present.len() + absent.len()).filter(|k| *k == at || absent.contains(k)).collect();
        let mut subnetworks: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for &at in present.iter().filter(|&&at| self.centers[at].servers > Some(1)) {
            let smaller: Vec<usize> = also_without(at);
            if !self.solved.contains_key(&smaller) {
                self.solve_without(&smaller);
            }
            subnetworks.insert(at, smaller);
        }
        let without = |at: &usize| subnetworks.get(at).map(|smaller| self.solved[smaller].as_slice());
        let mut queues: Vec<Queue> =
            present.iter().map(|at| Queue::new(&self.centers[*at], without(at), self.states)).collect();
        let chains = self.populations.len();
        let mut throughputs = vec![0.0; self.states * chains];
        let mut stretches = vec![vec![1.0; chains]; present.len()];
        let mut steps = Vec::new();
        for state in 1..self.states {
            steps.clear();
            for (chain, (&stride, &most)) in self.strides.iter().zip(self.populations).enumerate() {
                let count = state / stride % (most as usize + 1);
                let Some(before) = (count > 0).then(|| state - stride) else { continue };
                queues.iter().zip(&mut stretches).for_each(|(queue, stretch)| stretch[chain] = queue.stretch(before));
                let time = |(queue, stretch): (&Queue, &Vec<f64>)| queue.center.demands[chain] * stretch[chain];
                // Infinite for a chain whose only stations are left out.
                let throughput =
                    count as f64 / queues.iter().zip(&stretches).map(time).fold(0.0, |sum, time| sum + time);
                throughputs[state * chains + chain] = throughput;
                steps.push(Step { chain, before, throughput });
            }
            queues.iter_mut().zip(&stretches).for_each(|(queue, stretch)| queue.update(state, &steps, stretch));
        }
        self.solved.insert(absent.to_vec(), throughputs);
        stretches
    }
}

/// A population as reached from the one with a customer fewer in `chain`.
struct Step {
    chain: usize,
    before: usize,
    throughput: f64,
}

struct Queue<'a> {
    center: &'a Center,
    throughputs_without: Option<&'a [f64]>,
    /// By population.
    customers: Vec<f64>,
    /// By population, the probabilities of 0 to `servers - 2` customers.
    few: Vec<f64>,
    width: usize,
}

impl<'a> Queue<'a> {
    fn new(center: &'a Center, throughputs_without: Option<&'a [f64]>, states: usize) -> Self {
        let width = center.servers.map_or(0, |count| count as usize - 1);
        let mut few = vec![0.0; states * width];
        few.iter_mut().take(1).for_each(|empty| *empty = 1.0);
        Self { center, throughputs_without, customers: vec![0.0; states], few, width }
    }

    /// For a customer that finds the network in the population `state`.
    fn stretch(&self, state: usize) -> f64 {
        let Some(servers) = self.center.servers else { return 1.0 };
        let few = self.few[state * self.width..][..self.width].iter().enumerate();
        let idle: f64 = few.map(|(count, probability)| (self.width - count) as f64 * probability).sum();
        (1.0 + self.customers[state] + idle) / f64::from(servers)
    }

    fn update(&mut self, state: usize, steps: &[Step], stretch: &[f64]) {
        let demands = &self.center.demands;
        let loads = || {
            steps
                .iter()
                .filter(|step| demands[step.chain] > 0.0)
                .map(|step| (step, step.throughput * demands[step.chain]))
        };
        self.customers[state] = loads().map(|(step, load)| load * stretch[step.chain]).sum();
        let (Some(without), Some(step)) = (self.throughputs_without, steps.first()) else { return };
        let ratio = step.throughput / without[state * demands.len() + step.chain];
        self.few[state * self.width] = if ratio.is_nan() { 0.0 } else { self.few[step.before * self.width] * ratio };
        for count in 1..self.width {
            let inflow: f64 = loads().map(|(step, load)| load * self.few[step.before * self.width + count - 1]).sum();
            self.few[state * self.width + count] = inflow / count as f64;
        }
    }
}
