//! The benchmark's table, in Markdown.

#[derive(Clone, Copy)]
pub struct Speed {
    pub work: f64,
    pub seconds: f64,
}

pub struct Line {
    pub model: String,
    pub workload: String,
    pub unit: String,
    pub native: Speed,
    pub peak_bytes: Option<u64>,
    pub browser: Option<Speed>,
    pub peer: Option<(String, Speed)>,
}

const HEADINGS: [&str; 10] = [
    "model",
    "workload",
    "work",
    "native",
    "memory",
    "Chromium",
    "Chromium/native",
    "peer",
    "native/peer",
    "Chromium/peer",
];

impl Speed {
    fn rate(self) -> f64 {
        self.work / self.seconds
    }

    fn show(self) -> String {
        format!("{:.3} s, {}/s", self.seconds, prefixed(self.rate()))
    }
}

impl Line {
    fn cells(&self) -> [String; 10] {
        let ratio = |own: Option<Speed>| Some(format!("{:.2}x", own?.rate() / self.peer.as_ref()?.1.rate()));
        [
            Some(self.model.clone()),
            Some(self.workload.clone()),
            Some(format!("{} {}", prefixed(self.native.work), self.unit)),
            Some(self.native.show()),
            self.peak_bytes.map(|bytes| format!("{} MB", bytes.div_ceil(1_000_000))),
            self.browser.map(Speed::show),
            self.browser.map(|browser| format!("{:.0}%", 100.0 * browser.rate() / self.native.rate())),
            self.peer.as_ref().map(|(name, speed)| format!("{name} {}", speed.show())),
            ratio(Some(self.native)),
            ratio(self.browser),
        ]
        .map(|cell| cell.unwrap_or_else(|| "-".into()))
    }
}

fn prefixed(number: f64) -> String {
    let step = [("G", 1e9), ("M", 1e6), ("k", 1e3)].into_iter().find(|(_, size)| number >= *size);
    step.map_or_else(|| format!("{number:.0}"), |(prefix, size)| format!("{:.2} {prefix}", number / size))
}

pub fn render(lines: &[Line]) -> String {
    let mut rows: Vec<[String; 10]> =
        [HEADINGS.map(String::from)].into_iter().chain(lines.iter().map(Line::cells)).collect();
    let widths: [usize; 10] =
        std::array::from_fn(|at| rows.iter().map(|row| row[at].chars().count()).max().unwrap_or(0));
    rows.insert(1, widths.map(|width| "-".repeat(width)));
    let padded = |row: &[String; 10]| row.iter().zip(widths).map(|(cell, width)| format!("| {cell:width$} ")).collect();
    rows.iter().map(padded).map(|row: String| row + "|\n").collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ratios_compare_rates_not_times() {
        let line = Line {
            model: "memory".into(),
            workload: "gzip".into(),
            unit: "references".into(),
            native: Speed { work: 20e6, seconds: 0.5 },
            peak_bytes: None,
            browser: Some(Speed { work: 20e6, seconds: 1.0 }),
            peer: Some(("dinero".into(), Speed { work: 10e6, seconds: 1.0 })),
        };
        assert_eq!(line.cells()[2..5], ["20.00 M references", "0.500 s, 40.00 M/s", "-"]);
        assert_eq!(line.cells()[6..], ["50%", "dinero 1.000 s, 10.00 M/s", "4.00x", "2.00x"]);
    }
}
