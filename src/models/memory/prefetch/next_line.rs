//! Tagged next-line prefetching: on a miss, and on the first use of a prefetched line.

use super::Access;

pub fn observe(degree: u64, access: &Access, wanted: &mut Vec<u64>) {
    if access.surprised {
        wanted.extend((1..=degree).filter_map(|ahead| access.line.checked_add(ahead)));
    }
}
