//! Hardware that models share.
