//! A plot with its data sorted into panels and series: all that drawing needs.

use serde::{Deserialize, Serialize};

use crate::base::units::Unit;
use crate::base::value::Value;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "wasm", derive(tsify::Tsify))]
#[serde(rename_all = "kebab-case")]
pub enum ChartKind {
    #[default]
    Line,
    /// The series stand side by side at each x.
    Bar,
    /// The series stand on top of each other at each x.
    Stacked,
    /// Each series is a row of cells, coloured by y.
    Heatmap,
    Scatter,
    /// Each series is a column of numbers, and each x a row.
    Table,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Scale {
    #[default]
    Linear,
    Log2,
    Log10,
    /// Evenly spaced in the order of `Chart::x_values`. Only for x; bars, heatmaps and tables always have it.
    Category,
}

#[derive(Clone, Debug, Default)]
pub struct Axis {
    pub label: String,
    pub unit: Unit,
    pub scale: Scale,
}

#[derive(Clone, Debug, Default)]
pub struct Chart {
    pub kind: ChartKind,
    /// May be empty. Like every label here, it is a stranger's text.
    pub title: String,
    pub x: Axis,
    /// Every distinct x, ascending unless the scale is `Category`. It is complete before any y is known, if x is a
    /// setting, so that the axis stands still while the plot fills in.
    pub x_values: Vec<Value>,
    /// What the series differ in, such as `l1.ways`. May be empty.
    pub series_title: String,
    /// The legend. A single series with an empty name needs none.
    pub series_names: Vec<String>,
    pub panels: Vec<Panel>,
}

/// One facet. Panels whose y axes have the same label share a range.
#[derive(Clone, Debug, Default)]
pub struct Panel {
    /// May be empty.
    pub title: String,
    pub y: Axis,
    pub series: Vec<Series>,
    /// The points of a Pareto front, in the order in which a line joins them. They are among the series too.
    pub front: Vec<Point>,
}

#[derive(Clone, Debug, Default)]
pub struct Series {
    /// An index into `Chart::series_names`, which also fixes the colour.
    pub name: usize,
    /// In the order in which a line joins them.
    pub points: Vec<Point>,
}

#[derive(Clone, Debug, Default)]
pub struct Point {
    /// An index into `Chart::x_values`.
    pub x: usize,
    /// Null leaves a gap. Text is shown in tables and is a gap elsewhere.
    pub y: Value,
    /// The row of the results that a click picks.
    pub row: usize,
    /// The row is still running, and y is its figure so far.
    pub provisional: bool,
}
