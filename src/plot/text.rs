//! Measuring, shortening and wrapping text without a font.

/// These share Helvetica's metrics, which the widths below follow.
pub const FAMILY: &str = "Helvetica, Arial, Liberation Sans, sans-serif";

/// No label has room for more, and the limit bounds the work on a stranger's text.
const MOST_CHARACTERS: usize = 400;

#[derive(Clone, Copy)]
pub struct Font {
    pub size: f64,
    pub bold: bool,
}

impl Font {
    pub const TITLE: Self = Self { size: 16.0, bold: true };
    pub const HEADING: Self = Self { size: 13.0, bold: true };
    pub const BODY: Self = Self { size: 13.0, bold: false };
    pub const SMALL: Self = Self { size: 12.0, bold: false };

    pub fn line_height(self) -> f64 {
        self.size + 4.0
    }

    /// Errs on the wide side.
    pub fn width(self, text: &str) -> f64 {
        printable(text).map(|c| self.advance(c)).sum()
    }

    pub fn widest<S: AsRef<str>>(self, texts: impl IntoIterator<Item = S>) -> f64 {
        texts.into_iter().map(|text| self.width(text.as_ref())).fold(0.0, f64::max)
    }

    fn advance(self, c: char) -> f64 {
        let ems = match c {
            'i' | 'j' | 'l' | '\'' | '|' => 0.24,
            ' ' | '.' | ',' | ':' | ';' | '!' | '/' | 'f' | 't' | 'I' | '[' | ']' => 0.28,
            'r' | '-' | '(' | ')' | '"' | '*' => 0.35,
            'c' | 'k' | 's' | 'v' | 'x' | 'y' | 'z' => 0.5,
            'w' | '&' => 0.73,
            'm' | 'M' | '%' => 0.87,
            'W' | '@' => 1.0,
            'A'..='Z' => 0.73,
            '\0'..='\u{ff}' | '–' => 0.57,
            '\u{100}'..='\u{52f}' => 0.75,
            _ => 1.05,
        };
        ems * self.size * if self.bold { 1.12 } else { 1.02 }
    }

    /// Cuts out the middle of a text that is too wide: names in a sweep tend to differ at their ends.
    pub fn shorten(self, text: &str, room: f64) -> String {
        if self.width(text) <= room + 0.01 {
            return printable(text).collect();
        }
        let all: Vec<char> = printable(text).collect();
        let room = room - self.advance('…');
        let head: String = all[..self.fitting(all.iter(), room * 0.6)].iter().collect();
        let tail = &all[all.len() - self.fitting(all.iter().rev(), room - self.width(&head))..];
        format!("{}…{}", head.trim_end(), String::from_iter(tail).trim_start())
    }

    fn fitting<'a>(self, characters: impl Iterator<Item = &'a char>, mut room: f64) -> usize {
        let fits = |c: &&char| {
            room -= self.advance(**c);
            room >= 0.0
        };
        characters.take_while(fits).count()
    }

    /// Breaks between words. What still does not fit is shortened.
    pub fn wrap(self, text: &str, room: f64, most_lines: usize) -> Vec<String> {
        let text: String = printable(text).collect();
        let mut lines: Vec<String> = Vec::new();
        for word in text.split_inclusive([' ', '_', '/']) {
            let is_last = lines.len() >= most_lines;
            match lines.last_mut() {
                Some(line) if is_last || self.width(line) + self.width(word.trim_end()) <= room => line.push_str(word),
                _ => lines.push(word.into()),
            }
        }
        lines.iter().map(|line| self.shorten(line.trim(), room)).collect()
    }
}

/// The characters of a label, less those that XML forbids or that would reorder the text around them.
pub fn printable(text: &str) -> impl Iterator<Item = char> {
    let forbidden = |c: char| {
        c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    let plain_space = |c: char| if c.is_whitespace() { ' ' } else { c };
    text.chars().take(MOST_CHARACTERS).map(plain_space).filter(move |&c| !forbidden(c))
}
