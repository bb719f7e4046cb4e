//! Quantities as people type and read them.

use serde::Serialize;

use super::error::{Error, Result, excerpt};
use super::value::Value;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "wasm", derive(tsify::Tsify))]
#[serde(rename_all = "kebab-case")]
pub enum Unit {
    /// A count or a plain ratio.
    #[default]
    None,
    Bytes,
    Bits,
    Cycles,
    Nanoseconds,
    Hertz,
    /// A share from 0 to 1, shown as a percentage.
    Fraction,
    /// Bytes per nanosecond, which is decimal gigabytes per second.
    GigabytesPerSecond,
    /// Any other unit, by the words that follow the number.
    Named(&'static str),
}

const BINARY_PREFIXES: [&str; 6] = ["", "Ki", "Mi", "Gi", "Ti", "Pi"];
const DECIMAL_PREFIXES: [&str; 5] = ["", "k", "M", "G", "T"];
const TIME_UNITS: [(&str, f64); 4] = [("ns", 1.0), ("µs", 1e3), ("ms", 1e6), ("s", 1e9)];

impl Unit {
    /// The unit that numbers have in formulas, CSV and JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::None => "",
            Self::Bytes => "bytes",
            Self::Bits => "bits",
            Self::Cycles => "cycles",
            Self::Nanoseconds => "ns",
            Self::Hertz => "Hz",
            Self::Fraction => "fraction",
            Self::GigabytesPerSecond => "GB/s",
            Self::Named(name) => name,
        }
    }

    /// Reads a number with an optional prefix and unit: `32768`, `0x8000`, `32 KiB`, `32k`, `2 ns`, `5%`.
    pub fn parse(self, text: &str) -> Result<Value> {
        let refuse = || Error::input(format!("cannot read `{}` as {}", excerpt(text), self.example()));
        let typed = text.trim().replace('_', "");
        if let Some(digits) = typed.strip_prefix("0x").or(typed.strip_prefix("0X")) {
            return i64::from_str_radix(digits, 16).map(Value::Int).map_err(|_| refuse());
        }
        let (number, suffix) = split_number(&typed);
        let (times, over) = self.scale_of(suffix.trim()).ok_or_else(refuse)?;
        if let Ok(whole) = number.parse::<i64>()
            && over == 1.0
            && let Some(product) = whole.checked_mul(times as i64)
        {
            return Ok(Value::Int(product));
        }
        // Dividing by 100 gives 0.07 for 7%; multiplying by 0.01 does not.
        let real = number.parse::<f64>().map_err(|_| refuse())? * times / over;
        if real.is_finite() { Ok(Value::Float(real)) } else { Err(refuse()) }
    }

    fn example(self) -> &'static str {
        match self {
            Self::Bytes => "a size, such as 32768 or \"32 KiB\"",
            Self::Nanoseconds => "a time, such as 2 or \"2 ns\"",
            Self::Hertz => "a frequency, such as \"2 GHz\"",
            Self::Fraction => "a share, such as 0.05 or \"5%\"",
            _ => "a number, such as 2000 or \"2k\"",
        }
    }

    /// What a suffix multiplies and divides by.
    fn scale_of(self, suffix: &str) -> Option<(f64, f64)> {
        let lower = suffix.to_lowercase();
        let spellings: &[&str] = match self {
            Self::Nanoseconds => {
                return match lower.as_str() {
                    "ps" => Some((1.0, 1e3)),
                    "" | "ns" => Some((1.0, 1.0)),
                    "us" | "µs" | "μs" => Some((1e3, 1.0)),
                    "ms" => Some((1e6, 1.0)),
                    "s" => Some((1e9, 1.0)),
                    _ => None,
                };
            }
            Self::Fraction if suffix == "%" => return Some((1.0, 100.0)),
            Self::Fraction => return suffix.is_empty().then_some((1.0, 1.0)),
            Self::GigabytesPerSecond => return matches!(suffix, "" | "GB/s").then_some((1.0, 1.0)),
            Self::Bytes => &["bytes", "byte", "b"],
            Self::Bits => &["bits", "bit", "b"],
            Self::Cycles => &["cycles", "cycle"],
            Self::Hertz => &["hz"],
            Self::None => &[],
            Self::Named(name) => &[name],
        };
        let prefix =
            spellings.iter().find_map(|unit| lower.strip_suffix(&unit.to_lowercase())).unwrap_or(&lower).trim();
        let position = |prefixes: &[&str]| prefixes.iter().position(|known| known.eq_ignore_ascii_case(prefix));
        let times = match (position(&BINARY_PREFIXES), position(&DECIMAL_PREFIXES)) {
            (Some(power), _) => 1u64 << (10 * power),
            (None, Some(power)) if self == Self::Bytes => 1 << (10 * power),
            (None, Some(power)) => 1000u64.pow(power as u32),
            (None, None) => return None,
        };
        Some((times as f64, 1.0))
    }

    /// A value for people to read, to about four figures: `32 KiB`, `4.213 %`, `1,250,000`.
    /// Units that a heading or an axis title can carry, such as cycles, are left out.
    pub fn show(self, value: &Value) -> String {
        let Some(number) = value.as_f64() else {
            return if value.is_null() { "–".into() } else { value.to_string() };
        };
        let scaled = |steps: &mut dyn Iterator<Item = (String, f64)>| {
            let first = steps.next().unwrap_or_default();
            let (name, size) = steps.filter(|(_, size)| number.abs() >= *size).last().unwrap_or(first);
            format!("{} {name}", show_number(number / size))
        };
        let prefixed = |prefixes: &[&str], base: f64, unit: &str| {
            let step = |(power, prefix)| (format!("{prefix}{unit}"), libm::pow(base, power as f64));
            scaled(&mut prefixes.iter().enumerate().map(step))
        };
        match self {
            Self::Bytes => prefixed(&BINARY_PREFIXES, 1024.0, "B"),
            Self::Hertz => prefixed(&DECIMAL_PREFIXES, 1000.0, "Hz"),
            Self::Nanoseconds => scaled(&mut TIME_UNITS.iter().map(|&(name, size)| (name.to_string(), size))),
            Self::Fraction => format!("{} %", show_number(number * 100.0)),
            Self::GigabytesPerSecond => format!("{} GB/s", show_number(number)),
            _ => show_number(number),
        }
    }

    /// A value for people to edit: as `show` gives it where that reads back exactly, and plain otherwise.
    pub fn spell(self, value: &Value) -> String {
        let shown = self.show(value).replace(',', "_");
        if value.as_f64().is_some() && self.parse(&shown).is_ok_and(|read| read.same_as(value)) {
            shown
        } else {
            value.to_string()
        }
    }
}

/// Splits `1.5e3 ns` after its number.
fn split_number(text: &str) -> (&str, &str) {
    let bytes = text.as_bytes();
    let in_number = |at: usize| match bytes[at] {
        b'0'..=b'9' | b'.' | b'+' | b'-' => true,
        b'e' | b'E' => at > 0 && matches!(bytes.get(at + 1), Some(b'0'..=b'9' | b'+' | b'-')),
        _ => false,
    };
    text.split_at((0..bytes.len()).find(|&at| !in_number(at)).unwrap_or(bytes.len()))
}

/// Whole numbers in full, with commas; others to four figures.
pub fn show_number(number: f64) -> String {
    let size = number.abs();
    if size != 0.0 && !(1e-4..1e15).contains(&size) {
        return format!("{number:.3e}").replace(".000e", "e");
    }
    let decimals = if size == 0.0 { 0 } else { (3 - libm::floor(libm::log10(size)) as i32).max(0) as usize };
    let digits = format!("{size:.decimals$}");
    let (whole, fraction) = digits.split_once('.').unwrap_or((&digits, ""));
    let mut shown = String::from(if number < 0.0 { "-" } else { "" });
    for (at, digit) in whole.chars().enumerate() {
        if at > 0 && whole.len() > 4 && (whole.len() - at).is_multiple_of(3) {
            shown.push(',');
        }
        shown.push(digit);
    }
    match fraction.trim_end_matches('0') {
        "" => shown,
        fraction => format!("{shown}.{fraction}"),
    }
}

/// Puts back the zeros that `Unit::show` drops, so that a column of measurements lines up: `21 %` is `21.00 %`.
pub fn with_all_figures(shown: &str) -> String {
    let (number, unit) = shown.split_at(shown.find(' ').unwrap_or(shown.len()));
    let figures = number.trim_start_matches(['-', '0', '.']).chars().filter(char::is_ascii_digit).count();
    if !(1..4).contains(&figures) || number.contains('e') {
        return shown.into();
    }
    format!("{number}{}{}{unit}", if number.contains('.') { "" } else { "." }, "0".repeat(4 - figures))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prefixes_are_binary_for_bytes_and_decimal_for_the_rest() {
        for text in ["32768", "32 KiB", "32KB", "32k", "32 kb", "0x8000", "32_768 bytes", "32768B"] {
            assert_eq!(Unit::Bytes.parse(text), Ok(Value::Int(32768)), "{text}");
        }
        assert_eq!(Unit::None.parse("32k"), Ok(Value::Int(32_000)));
        assert_eq!(Unit::None.parse("32Ki"), Ok(Value::Int(32_768)));
        assert_eq!(Unit::Cycles.parse("2 M cycles"), Ok(Value::Int(2_000_000)));
        assert_eq!(Unit::Hertz.parse("2.5 GHz"), Ok(Value::Float(2.5e9)));
        assert_eq!(Unit::Nanoseconds.parse("2 us"), Ok(Value::Int(2000)));
        assert_eq!(Unit::Nanoseconds.parse("625ps"), Ok(Value::Float(0.625)));
        assert_eq!(Unit::Fraction.parse("7%"), Ok(Value::Float(0.07)));
        assert_eq!(Unit::None.parse("1e6"), Ok(Value::Float(1e6)));
    }

    #[test]
    fn a_wrong_unit_or_an_unclear_number_is_refused() {
        for (unit, text) in [(Unit::Bytes, "2 ns"), (Unit::Cycles, "2 ns"), (Unit::None, "1,5"), (Unit::Bytes, "KiB")] {
            assert!(unit.parse(text).unwrap_err().message.contains(text), "{text}");
        }
        assert!(Unit::None.parse("1e999").is_err());
    }

    #[test]
    fn values_are_shown_with_their_units() {
        assert_eq!(Unit::Bytes.show(&32768.into()), "32 KiB");
        assert_eq!(Unit::Bytes.show(&0.into()), "0 B");
        assert_eq!(Unit::Fraction.show(&0.042134.into()), "4.213 %");
        assert_eq!(Unit::Nanoseconds.show(&1500.into()), "1.5 µs");
        assert_eq!(Unit::None.show(&1_250_000.into()), "1,250,000");
        assert_eq!(Unit::None.show(&(-0.5).into()), "-0.5");
        assert_eq!(Unit::Bytes.spell(&33_333.into()), "33333");
        assert_eq!(["21 %", "0.0357", "0", "12,345"].map(with_all_figures), ["21.00 %", "0.03570", "0", "12,345"]);
    }
}
