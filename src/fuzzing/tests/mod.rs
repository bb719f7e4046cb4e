mod machines;
mod mutations;

/// `STRANDSIM_CASES` multiplies the cases of these tests, for a longer search.
fn cases(usual: u64) -> u64 {
    usual * std::env::var("STRANDSIM_CASES").map_or(1, |factor| factor.parse().unwrap())
}
