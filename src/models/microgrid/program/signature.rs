//! Signatures, as they are typed in an experiment or saved from a spreadsheet.

use crate::base::error::{Error, Result, excerpt};
use crate::base::files::{Files, decode_text, read_whole};
use crate::base::value::Value;

/// Instructions of single, fixed and variable latency.
pub type Signature = [u64; 3];

pub const SINGLE: usize = 0;
pub const FIXED: usize = 1;
pub const VARIABLE: usize = 2;
pub const CLASSES: [&str; 3] = ["single", "fixed", "variable"];

const MOST_INSTRUCTIONS: f64 = 1e12;
const LARGEST_FILE: u64 = 64 << 20;

fn instruction_count(number: f64) -> Option<u64> {
    (number.fract() == 0.0 && (0.0..=MOST_INSTRUCTIONS).contains(&number)).then_some(number as u64)
}

pub fn from_value(value: &Value) -> Result<Signature> {
    let counts = value.as_list().and_then(|items| {
        let counts: Option<Vec<u64>> = items.iter().map(|item| instruction_count(item.as_f64()?)).collect();
        counts?.try_into().ok()
    });
    counts.ok_or_else(|| {
        Error::input(format!(
            "a signature is three whole numbers from 0 to 10^12, [single, fixed, variable], but found {}",
            excerpt(&value.to_toml())
        ))
    })
}

/// One signature for each row of a CSV file.
pub fn read_file(files: &Files, name: &str) -> Result<Vec<Signature>> {
    let bytes = read_whole(files, name, LARGEST_FILE)?;
    decode_text(&bytes).and_then(|text| read_csv(&text)).map_err(|error| error.in_file(name))
}

fn read_csv(text: &str) -> Result<Vec<Signature>> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    // Comments and Excel's `sep=` line may hold stray quotes, so the CSV reader sees them as empty rows.
    let is_aside = |line: &str| line.trim().is_empty() || line.trim_start().starts_with('#') || is_hint(line);
    let first = text.lines().find(|line| !is_aside(line)).unwrap_or_default();
    let delimiter = ['\t', ';', ','].into_iter().find(|&mark| first.contains(mark)).unwrap_or(' ');
    let rows: String = text.lines().flat_map(|line| [if is_aside(line) { "\"\"" } else { line }, "\n"]).collect();
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter as u8)
        .from_reader(rows.as_bytes());

    let mut layout = None;
    let mut signatures = Vec::new();
    let mut record = csv::StringRecord::new();
    while reader.read_record(&mut record).map_err(|cause| Error::input(format!("cannot read this as CSV: {cause}")))? {
        let line = record.position().map_or(1, csv::Position::line);
        let mut cells: Vec<&str> = record.iter().map(unquoted).collect();
        if delimiter == ' ' {
            cells.retain(|cell| !cell.is_empty());
        }
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        if cells.is_empty() {
            continue;
        }
        if layout.is_none() && cells.iter().all(|cell| cell.parse::<f64>().is_err()) {
            layout = Some(Layout::from_header(&cells).map_err(|error| error.at_line(line))?);
        } else {
            let layout = layout.get_or_insert(Layout { columns: [0, 1, 2], width: 3 });
            signatures.push(layout.read(&cells).map_err(|error| error.at_line(line))?);
        }
    }
    if signatures.is_empty() {
        return Err(Error::input("the file has no signatures; write a row of single, fixed, variable for each thread"));
    }
    Ok(signatures)
}

fn is_hint(line: &str) -> bool {
    line.starts_with("sep=") && line.trim_end().len() <= 5
}

/// A quote after a space is not one to the CSV reader.
fn unquoted(cell: &str) -> &str {
    let cell = cell.trim();
    cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell).trim()
}

struct Layout {
    columns: [usize; 3],
    width: usize,
}

impl Layout {
    fn from_header(cells: &[&str]) -> Result<Self> {
        let mut columns = [0; 3];
        for (column, class) in columns.iter_mut().zip(CLASSES) {
            let names_class = |cell: &str| cell.to_lowercase().split(|c: char| !c.is_alphabetic()).any(|w| w == class);
            let mut found = (0..cells.len()).filter(|&at| names_class(cells[at]));
            *column = match (found.next(), found.next()) {
                (Some(at), None) => at,
                (None, _) => Err(Error::input(format!(
                    "the header has no `{class}` column; it needs single, fixed and variable, but is `{}`",
                    excerpt(&cells.join(","))
                )))?,
                _ => Err(Error::input(format!("the header has two `{class}` columns; remove one")))?,
            };
        }
        Ok(Self { columns, width: cells.len() })
    }

    fn read(&self, cells: &[&str]) -> Result<Signature> {
        if cells.len() > self.width || self.columns.iter().any(|&column| column >= cells.len()) {
            return Err(Error::input(format!(
                "expected {} values, but found {}; a row is single, fixed, variable, unless a header names other columns",
                self.width,
                cells.len()
            )));
        }
        let mut signature = [0; 3];
        for class in 0..3 {
            let cell = cells[self.columns[class]];
            // In much of the world 1.000 is a thousand.
            let is_grouped = cell.ends_with(".000") && !cell.starts_with('0') && cell.len() <= 7;
            let count = cell.parse().ok().and_then(instruction_count).filter(|_| !is_grouped);
            signature[class] = count.ok_or_else(|| {
                Error::input(format!(
                    "`{}` is not a count of {}-latency instructions; use a whole number from 0 to 10^12, in plain digits",
                    excerpt(cell),
                    CLASSES[class]
                ))
            })?;
        }
        Ok(signature)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn csv_is_read_as_people_save_it() {
        for text in [
            "10,0,0\n4,2,1",
            "single,fixed,variable\r\n10,0,0\r\n4,2,1\r\n\r\n",
            "sep=;\n\"Single latency\";\"Fixed latency\";\"Variable latency\"\n10;0;0\n;;\n4;2;1\n",
            "# it's \"mine\nthread\tvariable\tsingle\tfixed\tnote\n0\t0\t10\t0\n1\t1\t4\t2\t\"two\nlines\"\n",
            ",single,fixed,variable\n0,10.0,0.0,0.0\n1,4.0,2.0,1.0\n",
            " 10   0 0\r  4   2 1\r",
            "1e1, \"0\", 0,\n4, 2, 1,\n",
        ] {
            assert_eq!(read_csv(text), Ok(vec![[10, 0, 0], [4, 2, 1]]), "{text:?}");
        }
    }

    #[test]
    fn a_bad_row_is_refused_with_its_line() {
        for (text, line, cause) in [
            ("1,2,3\n\n# note\n1,2\n", 4, "found 2"),
            ("0,1,2,3\n", 1, "found 4"),
            ("1,2,3\r\n1,-2,3\r\n", 2, "`-2`"),
            ("1,x,3\n", 1, "`x`"),
            ("1;2,5;3\n", 1, "`2,5`"),
            ("1;2.000;3\n", 1, "`2.000`"),
            ("single,fixed,loads\n1,2,3\n", 1, "no `variable` column"),
        ] {
            let error = read_csv(text).unwrap_err();
            assert!(error.line == Some(line) && error.message.contains(cause), "{text:?}: {error}");
        }
        assert!(read_csv("single,fixed,variable\n").unwrap_err().message.contains("no signatures"));
    }
}
