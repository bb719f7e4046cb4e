//! Percentiles in little memory, to within 1%.

/// Dropping this many bits of a floating-point number leaves 128 buckets for each doubling.
const DROPPED_BITS: u32 = 45;

#[derive(Default)]
pub struct Histogram {
    /// The count and the sum of the values in each bucket, from the value 1 up.
    buckets: Vec<(u64, f64)>,
}

impl Histogram {
    pub fn record(&mut self, value: f64) {
        let bucket = ((value.max(1.0).to_bits() - 1f64.to_bits()) >> DROPPED_BITS) as usize;
        if bucket >= self.buckets.len() {
            self.buckets.resize(bucket + 1, (0, 0.0));
        }
        self.buckets[bucket].0 += 1;
        self.buckets[bucket].1 += value;
    }

    /// The mean of the bucket that holds the value of nearest rank.
    pub fn per_mille(&self, parts: u64) -> Option<f64> {
        let rank = (self.buckets.iter().map(|(count, _)| count).sum::<u64>() * parts).div_ceil(1000);
        let mut below = 0;
        let reaches = |(count, _): &&(u64, f64)| {
            below += count;
            below >= rank
        };
        self.buckets.iter().find(reaches).map(|&(count, sum)| sum / count as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_within_one_percent() {
        let mut histogram = Histogram::default();
        assert_eq!(histogram.per_mille(500), None);
        (1..=100_000).for_each(|value| histogram.record(f64::from(value)));
        for parts in [1, 500, 990, 999, 1000] {
            assert!((histogram.per_mille(parts).unwrap() / (100.0 * parts as f64) - 1.0).abs() < 0.01);
        }
    }
}
