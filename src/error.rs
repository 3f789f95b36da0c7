//! The two ways in which a call can fail. Running out of time is an outcome, not an error.

/// Why a call gave no outcome.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file, an option or a setting cannot be used. The message names the place and the cause.
    #[error("{0}")]
    Input(String),
    /// dockbound or its LP solver failed. No bound of the run should be trusted.
    #[error("internal failure: {0}")]
    Internal(String),
}

/// A result with dockbound's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::Input(message.into())
    }

    pub(crate) fn internal(message: impl Into<String>) -> Self {
        Self::Internal(message.into())
    }
}
