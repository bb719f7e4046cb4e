//! Distributions of times and sizes, such as `exp(8)`. Stored links depend on how each uses its random stream.

use std::sync::Arc;

use super::choice::Choice;
use crate::base::config::Config;
use crate::base::error::{Error, Result, excerpt, suggest};
use crate::base::random::Random;
use crate::base::value::Value;

const LARGEST: f64 = 1e12;
const MOST_STAGES: f64 = 1000.0;

const FORMS: [(&str, &str); 10] = [
    ("constant", "constant(VALUE)"),
    ("exp", "exp(MEAN)"),
    ("uniform", "uniform(LEAST, MOST)"),
    ("erlang", "erlang(MEAN, STAGES), with 1 to 1000 whole stages"),
    ("hyperexp", "hyperexp(MEAN, CV), with a coefficient of variation from 1 to 1000"),
    ("pareto", "pareto(MEAN, SHAPE), with a shape above 1"),
    ("lognormal", "lognormal(MEAN, CV), with a coefficient of variation of at most 1000"),
    ("gamma", "gamma(MEAN, SHAPE), with a shape of at least 0.001"),
    ("triangular", "triangular(LEAST, MODE, MOST), in rising order"),
    ("empirical", "empirical(VALUE, ...) or empirical(VALUE: WEIGHT, ...), with a weight above 0"),
];

#[derive(Clone, Debug)]
pub struct Distribution {
    pub mean: f64,
    shape: Shape,
}

#[derive(Clone, Debug)]
enum Shape {
    Constant,
    Exponential,
    Uniform {
        least: f64,
        width: f64,
    },
    Erlang {
        stages: u32,
    },
    /// Two branches that each make up half of the mean.
    Hyperexponential {
        first: f64,
    },
    Pareto {
        shape: f64,
    },
    Lognormal {
        /// The standard deviation of the logarithm.
        sigma: f64,
    },
    Gamma {
        shape: f64,
    },
    Triangular {
        least: f64,
        mode: f64,
        most: f64,
    },
    Empirical(Arc<Choice<f64>>),
}

impl Distribution {
    pub fn constant(value: f64) -> Self {
        Self { mean: value, shape: Shape::Constant }
    }

    pub fn exponential(mean: f64) -> Self {
        Self { mean, shape: Shape::Exponential }
    }

    /// The setting `name`, if it is set.
    pub fn of(config: &Config, name: &str) -> Result<Option<Self>> {
        let value = Some(config.get(name)).filter(|value| !value.is_null());
        value.map(|value| Self::read(value).map_err(|error| error.at_key(config.key(name)))).transpose()
    }

    pub fn read(value: &Value) -> Result<Self> {
        let text = value.to_string().trim().to_lowercase();
        let Some((name, arguments)) = text.strip_suffix(')').and_then(|call| call.split_once('(')) else {
            let unclear =
                || format!("cannot read `{}`; write a number or a distribution, such as \"exp(8)\"", excerpt(&text));
            return if text.parse::<f64>().is_ok() {
                number(&text).map(Self::constant)
            } else {
                Err(Error::input(unclear()))
            };
        };
        let name = match name.trim() {
            "const" => "constant",
            "exponential" => "exp",
            "hyperexponential" => "hyperexp",
            other => other,
        };
        let Some((_, form)) = FORMS.iter().find(|(known, _)| *known == name) else {
            let advice = suggest(name, FORMS.map(|(known, _)| known));
            return Err(Error::input(format!("there is no distribution `{}`; {advice}", excerpt(name))));
        };
        let misused = || Error::input(format!("cannot use `{}`; write {form}", excerpt(&text)));
        if name == "empirical" {
            return Self::empirical(arguments)?.ok_or_else(misused);
        }
        let numbers = arguments.split(',').map(number).collect::<Result<Vec<_>>>()?;
        let (mean, shape) = match (name, numbers.as_slice()) {
            ("constant", &[value]) => (value, Shape::Constant),
            ("exp", &[mean]) => (mean, Shape::Exponential),
            ("uniform", &[least, most]) if least <= most => {
                ((least + most) / 2.0, Shape::Uniform { least, width: most - least })
            }
            ("erlang", &[mean, stages]) if stages.fract() == 0.0 && (1.0..=MOST_STAGES).contains(&stages) => {
                (mean, Shape::Erlang { stages: stages as u32 })
            }
            ("hyperexp", &[mean, cv]) if (1.0..=1000.0).contains(&cv) => {
                (mean, Shape::Hyperexponential { first: (1.0 + ((cv * cv - 1.0) / (cv * cv + 1.0)).sqrt()) / 2.0 })
            }
            ("pareto", &[mean, shape]) if shape > 1.0 => (mean, Shape::Pareto { shape }),
            ("lognormal", &[mean, cv]) if cv <= 1000.0 => {
                (mean, Shape::Lognormal { sigma: libm::log1p(cv * cv).sqrt() })
            }
            ("gamma", &[mean, shape]) if shape >= 1e-3 => (mean, Shape::Gamma { shape }),
            ("triangular", &[least, mode, most]) if least <= mode && mode <= most => {
                ((least + mode + most) / 3.0, Shape::Triangular { least, mode, most })
            }
            _ => return Err(misused()),
        };
        Ok(Self { mean, shape })
    }

    fn empirical(arguments: &str) -> Result<Option<Self>> {
        let entry = |entry: &str| {
            let (value, weight) = entry.split_once(':').unwrap_or((entry, "1"));
            Ok((number(value)?, number(weight)?))
        };
        let mut entries = arguments.split(',').map(entry).collect::<Result<Vec<_>>>()?;
        entries.retain(|&(_, weight)| weight > 0.0);
        let total: f64 = entries.iter().map(|(_, weight)| weight).sum();
        let mean = entries.iter().map(|(value, weight)| value * weight).sum::<f64>() / total;
        Ok((!entries.is_empty()).then(|| Self { mean, shape: Shape::Empirical(Arc::new(Choice::new(&entries))) }))
    }

    pub fn is_constant(&self) -> bool {
        matches!(self.shape, Shape::Constant)
    }

    pub fn is_exponential(&self) -> bool {
        matches!(self.shape, Shape::Exponential | Shape::Erlang { stages: 1 })
    }

    /// The mean of the smaller of a sample and `limit`: how long the front end of a unit is taken.
    pub fn mean_up_to(&self, limit: f64) -> f64 {
        const SAMPLES: u32 = 1 << 14;
        if limit.is_infinite() || self.is_constant() {
            return self.mean.min(limit);
        }
        let mut random = Random::new(0, "queue mean");
        (0..SAMPLES).map(|_| self.sample(&mut random).min(limit)).sum::<f64>() / f64::from(SAMPLES)
    }

    #[inline(always)]
    pub fn sample(&self, random: &mut Random) -> f64 {
        match self.shape {
            Shape::Constant => self.mean,
            Shape::Exponential => self.mean * unit_exponential(random),
            _ => self.sample_uncommon(random),
        }
    }

    fn sample_uncommon(&self, random: &mut Random) -> f64 {
        match &self.shape {
            Shape::Constant | Shape::Exponential => self.sample(random),
            Shape::Uniform { least, width } => least + width * random.fraction(),
            Shape::Erlang { stages } => {
                (0..*stages).map(|_| unit_exponential(random)).sum::<f64>() * self.mean / f64::from(*stages)
            }
            Shape::Hyperexponential { first } => {
                let branch = if random.fraction() < *first { *first } else { 1.0 - first };
                self.mean / (2.0 * branch) * unit_exponential(random)
            }
            Shape::Pareto { shape } => self.mean * (shape - 1.0) / shape * libm::exp(unit_exponential(random) / shape),
            Shape::Lognormal { sigma } => self.mean * libm::exp(sigma * (standard_normal(random) - sigma / 2.0)),
            Shape::Gamma { shape } => self.mean / shape * standard_gamma(*shape, random),
            Shape::Triangular { least, mode, most } => {
                let along = random.fraction() * (most - least);
                if along < mode - least {
                    least + (along * (mode - least)).sqrt()
                } else {
                    (most - ((most - least - along) * (most - mode)).sqrt()).max(*least)
                }
            }
            Shape::Empirical(values) => values.draw(random.bits()),
        }
    }
}

/// Samples drawn some at a time, so that their logarithms overlap and the simulation never waits for one.
pub struct Sampler {
    distribution: Distribution,
    random: Random,
    ready: [f64; 16],
    taken: usize,
}

impl Sampler {
    pub fn new(distribution: Distribution, random: Random) -> Self {
        Self { distribution, random, ready: [0.0; 16], taken: usize::MAX }
    }

    #[inline(always)]
    pub fn sample(&mut self) -> f64 {
        if self.taken >= self.ready.len() {
            self.refill();
        }
        self.taken += 1;
        self.ready[self.taken - 1]
    }

    fn refill(&mut self) {
        self.ready.fill_with(|| self.distribution.sample(&mut self.random));
        self.taken = 0;
    }
}

#[inline(always)]
fn unit_exponential(random: &mut Random) -> f64 {
    0.0 - libm::log(1.0 - random.fraction())
}

/// By Box and Muller's method.
fn standard_normal(random: &mut Random) -> f64 {
    (2.0 * unit_exponential(random)).sqrt() * libm::cos(std::f64::consts::TAU * random.fraction())
}

/// With a scale of 1, by Marsaglia and Tsang's method.
fn standard_gamma(shape: f64, random: &mut Random) -> f64 {
    if shape < 1.0 {
        return standard_gamma(shape + 1.0, random) * libm::exp(-unit_exponential(random) / shape);
    }
    let base = shape - 1.0 / 3.0;
    loop {
        let normal = standard_normal(random);
        let root = 1.0 + normal / (9.0 * base).sqrt();
        let cube = root * root * root;
        if root > 0.0 && -unit_exponential(random) < normal * normal / 2.0 + base * (1.0 - cube + libm::log(cube)) {
            return base * cube;
        }
    }
}

fn number(text: &str) -> Result<f64> {
    let typed = excerpt(text);
    match text.trim().replace('_', "").parse::<f64>() {
        Ok(number) if (0.0..=LARGEST).contains(&number) => Ok(number.abs()),
        Ok(_) => Err(Error::out_of_range(format!("{typed} is not allowed; use 0 to 1e12"))),
        Err(_) => Err(Error::input(format!("cannot read `{typed}` as a number"))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_have_the_mean_and_variance_of_their_distribution() {
        let cases = [
            ("2.5", 2.5, 0.0),
            ("Exp( 2 )", 2.0, 4.0),
            ("uniform(1, 7)", 4.0, 3.0),
            ("erlang(6, 4)", 6.0, 9.0),
            ("hyperexp(2, 2)", 2.0, 16.0),
            ("pareto(7, 8)", 7.0, 49.0 / 48.0),
            ("lognormal(4, 0.5)", 4.0, 4.0),
            ("gamma(5, 2.5)", 5.0, 10.0),
            ("gamma(2, 0.5)", 2.0, 8.0),
            ("triangular(1, 2, 6)", 3.0, 21.0 / 18.0),
            ("triangular(3, 3, 3)", 3.0, 0.0),
            ("empirical(1, 2, 6)", 3.0, 14.0 / 3.0),
            ("empirical(0: 3, 4: 1)", 1.0, 3.0),
        ];
        for (text, mean, variance) in cases {
            let distribution = Distribution::read(&text.into()).unwrap();
            assert_eq!(distribution.mean, mean, "{text}");
            let mut random = Random::new(1, "test");
            let samples: Vec<f64> = (0..400_000).map(|_| distribution.sample(&mut random)).collect();
            let moment = |power| samples.iter().map(|x| (x - mean).powi(power)).sum::<f64>() / samples.len() as f64;
            assert!(moment(1).abs() < 0.01 * mean, "{text}: the mean is off by {}", moment(1));
            assert!((moment(2) - variance).abs() <= 0.04 * variance, "{text}: variance {}", moment(2));
        }
    }

    #[test]
    fn a_misused_distribution_is_explained() {
        for (text, advice) in [
            ("expo(1)", "did you mean `exp`"),
            ("exp(1, 2)", "exp(MEAN)"),
            ("exp(-1)", "-1 is not allowed"),
            ("exp(nan)", "nan is not allowed"),
            ("exp(1", "write a number or a distribution"),
            ("uniform(3, 1)", "uniform(LEAST, MOST)"),
            ("erlang(4, 0.5)", "whole stages"),
            ("pareto(1, 1)", "shape above 1"),
            ("gamma(1, 0)", "gamma(MEAN, SHAPE)"),
            ("triangular(1, 3, 2)", "rising order"),
            ("empirical(1: 0)", "weight above 0"),
        ] {
            let message = Distribution::read(&text.into()).unwrap_err().message;
            assert!(message.contains(advice), "{text}: {message}");
        }
    }
}
