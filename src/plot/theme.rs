//! Colours, all chosen to stay apart under the common kinds of colour blindness.

use plotters::style::RGBColor;

pub struct Theme {
    pub background: RGBColor,
    pub ink: RGBColor,
    pub faint_ink: RGBColor,
    pub axis: RGBColor,
    pub grid: RGBColor,
    /// After Okabe and Ito.
    palette: [u32; 8],
    /// The part of the ramp that stands out from the background.
    visible_ramp: (f64, f64),
}

pub const LIGHT: Theme = Theme {
    background: rgb(0xffffff),
    ink: rgb(0x1d2330),
    faint_ink: rgb(0x565e6e),
    axis: rgb(0x9aa1ae),
    grid: rgb(0xe8eaee),
    palette: [0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x444b59, 0x882255],
    visible_ramp: (0.0, 0.88),
};

pub const DARK: Theme = Theme {
    background: rgb(0x171a21),
    ink: rgb(0xe6e9ef),
    faint_ink: rgb(0xa3abba),
    axis: rgb(0x5f6777),
    grid: rgb(0x292e39),
    palette: [0x56b4e9, 0xf0803c, 0x2cc79a, 0xe08fc0, 0xf0d84a, 0x7479e8, 0xd5d9e0, 0xa87850],
    visible_ramp: (0.28, 1.0),
};

impl Theme {
    /// More series than the palette holds are nearly always the steps of a sweep, so they get an ordered ramp.
    pub fn series(&self, index: usize, count: usize) -> RGBColor {
        if count <= self.palette.len() {
            return rgb(self.palette[index % self.palette.len()]);
        }
        let (from, to) = self.visible_ramp;
        ramp(from + (to - from) * index as f64 / (count - 1) as f64)
    }
}

/// Viridis, from dark at 0 to bright at 1.
pub fn ramp(share: f64) -> RGBColor {
    const STOPS: [u32; 9] = [0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725];
    let position = share.clamp(0.0, 1.0) * (STOPS.len() - 1) as f64;
    let stop = (position as usize).min(STOPS.len() - 2);
    let (from, to) = (rgb(STOPS[stop]), rgb(STOPS[stop + 1]));
    let mix = |a: u8, b: u8| (f64::from(a) + (f64::from(b) - f64::from(a)) * (position - stop as f64)).round() as u8;
    RGBColor(mix(from.0, to.0), mix(from.1, to.1), mix(from.2, to.2))
}

/// The ink that can be read on a coloured cell.
pub fn ink_on(RGBColor(red, green, blue): RGBColor) -> RGBColor {
    let brightness = 0.2126 * f64::from(red) + 0.7152 * f64::from(green) + 0.0722 * f64::from(blue);
    if brightness > 125.0 { LIGHT.ink } else { LIGHT.background }
}

pub fn hex(RGBColor(red, green, blue): RGBColor) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

const fn rgb(code: u32) -> RGBColor {
    RGBColor((code >> 16) as u8, (code >> 8) as u8, code as u8)
}
