//! Why a command ends early, which decides its exit status.

use std::fmt::Display;
use std::path::Path;

use crate::escape::plain;

pub type Outcome<T = ()> = Result<T, Fault>;

#[derive(Clone, Debug)]
pub enum Fault {
    /// The job or check failed: status 1.
    Job(String),
    /// The command line is wrong: status 2.
    Call(String),
    /// Whatever read standard output has gone, as `head` does.
    ReaderLeft,
}

impl Fault {
    pub fn job(message: impl Display) -> Self {
        Self::Job(message.to_string())
    }

    /// Names the file that the fault concerns, unless it is named already.
    pub fn within(self, file: Option<&Path>) -> Self {
        match (self, file.map(|file| format!("{}: ", file.display()))) {
            (Self::Job(message), Some(place)) if !message.starts_with(&plain(&place)) => {
                Self::Job(place + &message)
            }
            (fault, _) => fault,
        }
    }
}

impl From<arcpose::Error> for Fault {
    fn from(error: arcpose::Error) -> Self {
        Self::job(error)
    }
}

impl From<std::io::Error> for Fault {
    fn from(error: std::io::Error) -> Self {
        if error.kind() == std::io::ErrorKind::BrokenPipe { Self::ReaderLeft } else { Self::job(error) }
    }
}
