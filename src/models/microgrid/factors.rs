//! The latency-factor table: what an instruction costs, by its class and the number of active threads.

use super::program::signature::CLASSES;
use crate::base::config::Config;
use crate::base::error::{Result, excerpt};

/// Table 2 of the paper, for 1 to 8 or more threads.
pub const PAPER_FIXED: [u32; 8] = [8, 4, 3, 3, 2, 2, 2, 1];
pub const PAPER_VARIABLE: [u32; 8] = [33, 16, 11, 7, 6, 4, 3, 2];

#[derive(Clone, Debug, PartialEq)]
pub struct Factors {
    pub fixed: Vec<f64>,
    pub variable: Vec<f64>,
}

impl Factors {
    pub fn ones() -> Self {
        Self { fixed: vec![1.0], variable: vec![1.0] }
    }

    pub fn from_config(config: &Config) -> Result<Self> {
        let column = |class: &str| {
            let key = format!("factors.{class}");
            let value = config.get(&key);
            let items = value.as_list().unwrap_or(std::slice::from_ref(value));
            let factors: Option<Vec<f64>> =
                items.iter().map(|item| item.as_f64().filter(|factor| (0.001..=1e6).contains(factor))).collect();
            factors.filter(|factors| !factors.is_empty()).ok_or_else(|| {
                let found = excerpt(&value.to_toml());
                config.error(&key, format!("expected factors from 0.001 to 10^6, such as [8, 4, 2], but found {found}"))
            })
        };
        Ok(Self { fixed: column(CLASSES[1])?, variable: column(CLASSES[2])? })
    }

    /// As it would stand in an experiment.
    pub fn to_toml(&self) -> String {
        format!("[config.factors]\nfixed = {:?}\nvariable = {:?}\n", self.fixed, self.variable)
    }

    /// The cycles for one instruction of each class. The last entry of a column holds for any more threads.
    #[inline]
    pub fn at(&self, active_threads: u32) -> [f64; 3] {
        let entry = |column: &[f64]| column[(active_threads as usize).clamp(1, column.len()) - 1];
        [1.0, entry(&self.fixed), entry(&self.variable)]
    }
}
