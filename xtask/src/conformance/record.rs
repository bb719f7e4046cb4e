//! The rows of a reference CSV file.

use std::collections::HashMap;
use std::fmt;
use std::path::Path;

use anyhow::{Context, Result, ensure};

/// Shown as its file and line, so it can name a case.
pub struct Record {
    place: String,
    cells: HashMap<String, String>,
}

impl Record {
    pub(super) fn read_all(path: &Path) -> Result<Vec<Self>> {
        // The reader's line numbers lag by one where lines end in CRLF.
        let text = std::fs::read_to_string(path)?.replace("\r\n", "\n");
        let mut reader = csv::ReaderBuilder::new().trim(csv::Trim::All).from_reader(text.as_bytes());
        let headers = reader.headers()?.clone();
        let file = path.file_name().unwrap_or_default().display();
        let mut records = Vec::new();
        for row in reader.records() {
            let row = row?;
            let place = format!("{file}, line {}", row.position().map_or(0, csv::Position::line));
            records
                .push(Self { place, cells: headers.iter().map(Into::into).zip(row.iter().map(Into::into)).collect() });
        }
        ensure!(!records.is_empty(), "it has no rows");
        Ok(records)
    }

    pub fn text(&self, column: &str) -> Result<&str> {
        self.cells.get(column).map(String::as_str).with_context(|| format!("{self}: there is no column `{column}`"))
    }

    pub fn number(&self, column: &str) -> Result<f64> {
        let text = self.text(column)?;
        text.parse().with_context(|| format!("{self}: `{column}` is `{text}`"))
    }
}

impl fmt::Display for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.place)
    }
}
