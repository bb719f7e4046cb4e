//! Formulas over the columns of the results.

mod evaluate;
mod functions;
mod grammar;

pub use evaluate::{Scope, tidy};
pub use grammar::parse;

use crate::base::value::Value;

#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    Literal(Value),
    Column(String),
    Not(Box<Formula>),
    Binary(Operator, Box<Formula>, Box<Formula>),
    Call(String, Vec<Formula>),
    /// The value in the row that differs from this one only as stated.
    At(Box<Formula>, Vec<(String, Formula)>),
    Lookup(String, Vec<Formula>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Equal,
    Unequal,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
}

impl Formula {
    /// This formula and every one inside it.
    pub fn parts(&self) -> Vec<&Formula> {
        let inner: Vec<&Formula> = match self {
            Self::Literal(_) | Self::Column(_) => Vec::new(),
            Self::Not(operand) => vec![operand],
            Self::Binary(_, left, right) => vec![left, right],
            Self::Call(_, arguments) | Self::Lookup(_, arguments) => arguments.iter().collect(),
            Self::At(value, changes) => changes.iter().map(|(_, to)| to).chain([&**value]).collect(),
        };
        [self].into_iter().chain(inner.into_iter().flat_map(Self::parts)).collect()
    }

    pub fn columns(&self) -> impl Iterator<Item = &str> {
        self.parts()
            .into_iter()
            .filter_map(|part| if let Self::Column(name) = part { Some(name.as_str()) } else { None })
    }
}
