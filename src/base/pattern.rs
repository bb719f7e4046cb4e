//! Dotted names with holes: `#` stands for a number (`l#.misses`), `*` for one whole name (`stations.*`).

pub fn matches(pattern: &str, name: &str) -> bool {
    let mut steps = name.split('.');
    pattern.split('.').all(|part| steps.next().is_some_and(|step| step_matches(part, step))) && steps.next().is_none()
}

fn step_matches(pattern: &str, step: &str) -> bool {
    match pattern.split_once('#') {
        Some((before, after)) => {
            let digits = step.strip_prefix(before).and_then(|rest| rest.strip_suffix(after));
            digits.is_some_and(|digits| digits.parse::<u32>().is_ok_and(|number| number.to_string() == digits))
        }
        None => pattern == step || (pattern == "*" && !step.is_empty()),
    }
}

/// The pattern with its holes filled from `name` where they can be, for suggesting a correction to `name`.
pub fn filled_like(pattern: &str, name: &str) -> String {
    let mut steps = name.split('.');
    let fill = |part: &str| {
        let step = steps.next().unwrap_or("NAME");
        let digits: String = step.chars().filter(char::is_ascii_digit).collect();
        if part == "*" { step.to_string() } else { part.replace('#', if digits.is_empty() { "1" } else { &digits }) }
    };
    pattern.split('.').map(fill).collect::<Vec<_>>().join(".")
}

/// The pattern as the manual writes it: `lN.misses`, `stations.NAME`.
pub fn for_reading(pattern: &str) -> String {
    pattern.replace('#', "N").replace('*', "NAME")
}

/// Joins two parts of a dotted name, either of which may be empty.
pub fn join(prefix: &str, name: &str) -> String {
    if prefix.is_empty() || name.is_empty() { format!("{prefix}{name}") } else { format!("{prefix}.{name}") }
}
