//! Places: the runs of cores on which families are created.

use crate::base::error::{Error, Result};
use crate::models::microgrid::program::Program;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place {
    pub first: u32,
    pub cores: u32,
}

impl Place {
    /// The place that `place.first` and `place.cores` mean to a creator on `core`, whose own place is `self`.
    pub fn choose(self, first: Option<i64>, cores: Option<i64>, core: u32, chip: u32) -> Result<Self> {
        let (first, cores) = match (first, cores) {
            (None, None) => return Ok(self),
            (Some(first), cores) => (first, cores.unwrap_or(1)),
            (None, Some(cores)) => (i64::from(core) / cores.max(1) * cores, cores),
        };
        let is_chip = (first, cores) == (0, chip.into());
        if !is_chip && (cores < 1 || cores.count_ones() != 1 || first < 0 || first % cores != 0) {
            return Err(Error::out_of_range(format!(
                "a place is the whole chip, or a power of two of cores that starts at a multiple of that number; \
                 this one has {cores} from core {first}"
            )));
        }
        if first.saturating_add(cores) > chip.into() {
            let last = first.saturating_add(cores - 1);
            let message = format!("this place ends at core {last}, but the chip at core {}; raise `cores`", chip - 1);
            return Err(Error::out_of_range(message));
        }
        Ok(Self { first: first as u32, cores: cores as u32 })
    }
}

/// Refuses the places that are wrong whoever creates on them.
pub fn check_places(program: &Program, chip: u32) -> Result<()> {
    for family in &program.families {
        let known =
            [&family.first_core, &family.cores].map(|formula| formula.as_ref().map(|formula| formula.constant()));
        if !known.contains(&Some(None)) {
            let place = Place::default().choose(known[0].flatten(), known[1].flatten(), 0, chip);
            place.map_err(|error| error.at_key(family.key_of("place")))?;
        }
    }
    Ok(())
}
