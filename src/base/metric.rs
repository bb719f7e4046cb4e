//! Declarations of metrics, and their measured values.

use serde::{Deserialize, Serialize};

use super::units::Unit;
use super::value::{Table, Value};

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "wasm", derive(tsify::Tsify))]
pub struct Metric {
    /// A name or a pattern: `ipc`, `l#.misses`, `thread#.ipc`, `*.utilization`.
    pub name: String,
    pub unit: Unit,
    /// Exactly what is counted or divided.
    pub help: &'static str,
}

impl Metric {
    pub fn new(name: impl Into<String>, unit: Unit, help: &'static str) -> Self {
        Self { name: name.into(), unit, help }
    }
}

/// Measured values, in the order that tables show them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Metrics(pub Table);

impl Metrics {
    /// Counts, reals, options of them and text are all accepted. NaN and infinity become null.
    pub fn set(&mut self, name: impl Into<String>, value: impl Into<Value>) {
        self.0.insert(name.into(), value.into());
    }

    /// Sets `part / whole`, which is null when `whole` is zero.
    pub fn set_ratio(&mut self, name: impl Into<String>, part: u64, whole: u64) {
        self.set(name, part as f64 / whole as f64);
    }

    pub fn get(&self, name: &str) -> &Value {
        self.0.get(name).unwrap_or(&Value::Null)
    }

    pub fn number(&self, name: &str) -> Option<f64> {
        self.get(name).as_f64()
    }
}
