//! The shapes that tell series apart where colour cannot.

use plotters::style::RGBColor;

use super::canvas::{Canvas, Spot};
use crate::base::error::Result;

pub const RADIUS: f64 = 3.8;

/// Corners at a radius of 1, sized to look equally heavy. The first, without corners, is a disc.
const SHAPES: [&[Spot]; 7] = [
    &[],
    &[(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
    &[(0.0, -1.35), (1.2, 0.8), (-1.2, 0.8)],
    &[(0.0, -1.3), (1.3, 0.0), (0.0, 1.3), (-1.3, 0.0)],
    &[(0.0, 1.35), (1.2, -0.8), (-1.2, -0.8)],
    &[(1.35, 0.0), (-0.8, 1.2), (-0.8, -1.2)],
    &[(-1.35, 0.0), (0.8, 1.2), (0.8, -1.2)],
];

#[derive(Clone, Copy)]
pub struct Marker {
    pub series: usize,
    pub color: RGBColor,
    pub radius: f64,
}

impl Marker {
    pub fn draw(self, canvas: &Canvas, spot: Spot, hollow: bool) -> Result<()> {
        if !hollow {
            return self.solid(canvas, spot);
        }
        Self { radius: self.radius + 1.2, ..self }.solid(canvas, spot)?;
        Self { radius: self.radius * 0.8, color: canvas.theme.background, ..self }.solid(canvas, spot)
    }

    fn solid(self, canvas: &Canvas, (x, y): Spot) -> Result<()> {
        let place = |corner: &Spot| (x + corner.0 * self.radius, y + corner.1 * self.radius);
        match SHAPES[self.series % SHAPES.len()] {
            [] => canvas.disc((x, y), self.radius, self.color),
            corners => canvas.polygon(corners.iter().map(place), self.color),
        }
    }
}
