//! The limit on the size of a compact model that is written to a file.

use crate::{Error, Result};

/// An export has no memory limit to go by.
const MOST_NONZEROS: f64 = 1e7;

/// `mend` says what makes the model smaller.
pub(crate) fn ensure_exportable(nonzeros: f64, mend: &str) -> Result<()> {
    if nonzeros > MOST_NONZEROS {
        return Err(Error::input(format!(
            "the model would have about {nonzeros} nonzeros, and the limit is {MOST_NONZEROS}; {mend}"
        )));
    }
    Ok(())
}
