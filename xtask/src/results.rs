//! The JSON that `strandsim run` prints.

use std::process::Output;

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;
use serde_json::{Map, Value};

#[derive(Debug, Deserialize)]
pub struct Results {
    pub rows: Vec<Row>,
    #[serde(default)]
    pub summaries: Value,
}

#[derive(Debug, Deserialize)]
pub struct Row {
    pub index: usize,
    pub variant: Option<String>,
    pub workload: Option<String>,
    pub point: Map<String, Value>,
    pub metrics: Map<String, Value>,
    pub error: Option<Value>,
}

impl Results {
    /// Status 1 is no error here: it comes with results, whose rows say what went wrong.
    pub(crate) fn from_output(output: &Output) -> Result<Self> {
        let complaint = String::from_utf8_lossy(&output.stderr);
        let has_results = matches!(output.status.code(), Some(0 | 1)) && !output.stdout.is_empty();
        ensure!(has_results, "strandsim failed ({}): {}", output.status, complaint.trim());
        serde_json::from_slice(&output.stdout).context("cannot read strandsim's JSON")
    }

    /// The row of an experiment that has only one.
    pub fn only(&self) -> Result<&Row> {
        self.find(|_| true)
    }

    /// The one row that `wanted` accepts: `results.find(|row| row.at("l1.ways", 2) && row.at("workload", "cc1"))`.
    pub fn find(&self, wanted: impl Fn(&Row) -> bool) -> Result<&Row> {
        match self.rows.iter().filter(|row| wanted(row)).collect::<Vec<_>>()[..] {
            [row] => Ok(row),
            ref rows => bail!("expected one row, but {} of {} match", rows.len(), self.rows.len()),
        }
    }

    /// A metric added up over all rows.
    pub fn sum(&self, metric: &str) -> Result<f64> {
        self.rows.iter().map(|row| row.metric(metric)).sum()
    }

    pub fn require_success(&self) -> Result<()> {
        ensure!(!self.rows.is_empty(), "there are no rows");
        self.rows.iter().try_for_each(Row::require_success)
    }
}

impl Row {
    /// Whether a sweep axis, or `variant` or `workload`, has this value here.
    pub fn at(&self, axis: &str, value: impl Into<Value>) -> bool {
        let value = value.into();
        match axis {
            "variant" => value == Value::from(self.variant.as_deref()),
            "workload" => value == Value::from(self.workload.as_deref()),
            _ => self
                .point
                .get(axis)
                .is_some_and(|own| *own == value || own.is_number() && own.as_f64() == value.as_f64()),
        }
    }

    /// A failed row, a missing metric and null are all errors.
    pub fn metric(&self, name: &str) -> Result<f64> {
        self.require_success()?;
        let value = self.metrics.get(name).with_context(|| format!("row {} has no metric `{name}`", self.index))?;
        value.as_f64().with_context(|| format!("`{name}` is {value} in row {}", self.index))
    }

    fn require_success(&self) -> Result<()> {
        match &self.error {
            Some(error) => bail!("row {} failed: {error}", self.index),
            None => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn failed_rows_and_nulls_give_no_number() {
        let json = r#"{"rows": [
            {"index": 0, "workload": "a", "point": {"ways": 1}, "metrics": {"misses": 7, "ipc": null}, "error": null},
            {"index": 1, "workload": "a", "point": {"ways": "full"}, "metrics": {"misses": 1}, "error": "deadlock"}]}"#;
        let results: Results = serde_json::from_str(json).unwrap();
        let row = results.find(|row| row.at("ways", 1.0) && row.at("workload", "a")).unwrap();
        assert_eq!(row.metric("misses").unwrap(), 7.0);
        assert!(row.metric("ipc").is_err() && row.metric("hits").is_err() && results.only().is_err());
        assert!(results.sum("misses").unwrap_err().to_string().contains("deadlock"));
    }
}
