//! Errors, and the checks that raise the common ones.

use std::fmt;

/// The result of a call that can be given bad input.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, and where.
///
/// ```
/// use arcpose::{ErrorKind, VectorTrack, glam::Vec3};
///
/// let error = VectorTrack::linear([0.0, 2.0, 1.0], [Vec3::ZERO; 3]).unwrap_err();
/// assert!(matches!(error.kind(), ErrorKind::KeysOutOfOrder { key: 2, .. }));
/// assert_eq!(error.to_string(), "key 2 is at 1 s, before the previous key at 2 s");
/// ```
#[derive(Clone, PartialEq)]
pub struct Error(Box<Located>);

#[derive(Clone, PartialEq)]
struct Located {
    place: String,
    kind: ErrorKind,
}

/// The cause of an [`Error`].
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum ErrorKind {
    #[error("key {key} is at {time} s, before the previous key at {previous} s")]
    #[non_exhaustive]
    KeysOutOfOrder { key: usize, time: f32, previous: f32 },
    #[error("{what} is not finite")]
    #[non_exhaustive]
    NotFinite { what: &'static str },
    #[error("a zero quaternion is no rotation")]
    ZeroQuaternion,
    #[error("the axis of rotation is zero")]
    ZeroAxis,
    #[error(
        "the matrix is no rotation: its determinant is {determinant:.3} and its columns are {skew:.1e} off orthonormal"
    )]
    #[non_exhaustive]
    NotARotation { determinant: f64, skew: f64 },
    #[error("expected {expected} {what}, found {found}")]
    #[non_exhaustive]
    LengthMismatch { what: &'static str, expected: usize, found: usize },
    #[error("there is no {what} {index}: the count is {count}")]
    #[non_exhaustive]
    OutOfRange { what: &'static str, index: usize, count: usize },
    #[error("the hierarchy has a cycle: this node is its own ancestor")]
    Cycle,
    #[error("no {what} is named {name:?}")]
    #[non_exhaustive]
    NotFound { what: &'static str, name: String },
    #[error("no {what} is named {name:?}{}", .nearest.as_ref().map_or(String::new(), |own| format!("; did you mean {own:?}?")))]
    #[non_exhaustive]
    UnknownName { what: &'static str, name: String, nearest: Option<String> },
    #[error("the {what} name {name:?} is ambiguous: {count} have it")]
    #[non_exhaustive]
    Ambiguous { what: &'static str, name: String, count: usize },
    #[error("over the limit on {limit}: {found} needed, {max} allowed")]
    #[non_exhaustive]
    LimitExceeded { limit: &'static str, found: u64, max: u64 },
    #[error("{what} {index} has been removed, or belongs to another crowd")]
    #[non_exhaustive]
    StaleHandle { what: &'static str, index: usize },
    /// The input breaks a rule of its format or of the call.
    #[error("{0}")]
    Invalid(String),
    /// The input is valid, but needs something that this library or this build lacks.
    #[error("{0}")]
    Unsupported(String),
    #[error("the file is cut short: it has {found} bytes, and needs {expected}")]
    #[non_exhaustive]
    CutShort { found: u64, expected: u64 },
    /// The file is not as it was written.
    #[error("the file was altered: {0}")]
    Altered(String),
    #[error("{message}")]
    #[non_exhaustive]
    Io { kind: std::io::ErrorKind, message: String },
    #[error("no GPU adapter: {0}")]
    NoAdapter(String),
    /// The device is lost, out of memory, or too limited.
    #[error("the GPU device failed: {0}")]
    Device(String),
}

impl Error {
    /// The cause.
    pub fn kind(&self) -> &ErrorKind {
        &self.0.kind
    }

    /// The place, outermost first, such as `fox.glb: clip 2 "Run": node 7`. May be empty.
    pub fn place(&self) -> &str {
        &self.0.place
    }

    /// Puts `place` before the places that the error already has.
    pub(crate) fn at(mut self, place: impl fmt::Display) -> Self {
        self.0.place = nest(place, &self.0.place);
        self
    }

    pub(crate) fn invalid(message: impl fmt::Display) -> Self {
        ErrorKind::Invalid(message.to_string()).into()
    }
}

impl From<ErrorKind> for Error {
    fn from(kind: ErrorKind) -> Self {
        Self(Box::new(Located { place: String::new(), kind }))
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        ErrorKind::Io { kind: error.kind(), message: error.to_string() }.into()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_located(f, self.place(), self.kind())
    }
}

// `fn main() -> Result<()>` and `unwrap` print this form, so it is the message too.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

pub(crate) fn nest(outer: impl fmt::Display, inner: &str) -> String {
    if inner.is_empty() { outer.to_string() } else { format!("{outer}: {inner}") }
}

/// Writes `place: message` with control characters escaped, since both may quote a file.
pub(crate) fn write_located(
    f: &mut fmt::Formatter<'_>,
    place: &str,
    message: impl fmt::Display,
) -> fmt::Result {
    let text = if place.is_empty() { message.to_string() } else { format!("{place}: {message}") };
    text.chars()
        .try_for_each(|c| if c.is_control() { write!(f, "{}", c.escape_default()) } else { write!(f, "{c}") })
}

/// A place such as `clip 2 "Run"`.
pub(crate) fn named(what: &str, index: usize, name: &str) -> String {
    if name.is_empty() { format!("{what} {index}") } else { format!("{what} {index} {name:?}") }
}

/// Adds a place to the error in a result.
pub(crate) trait At<T> {
    fn at<P: fmt::Display>(self, place: impl FnOnce() -> P) -> Result<T>;
}

impl<T, E: Into<Error>> At<T> for Result<T, E> {
    #[inline]
    fn at<P: fmt::Display>(self, place: impl FnOnce() -> P) -> Result<T> {
        self.map_err(|error| error.into().at(place()))
    }
}

#[inline]
pub(crate) fn check_finite(what: &'static str, finite: bool) -> Result<()> {
    if finite { Ok(()) } else { Err(ErrorKind::NotFinite { what }.into()) }
}

pub(crate) fn check_duration(what: &'static str, seconds: f64) -> Result<()> {
    check_finite(what, seconds.is_finite())?;
    if seconds < 0.0 {
        Err(Error::invalid(format!("{what} is {seconds} seconds, which is negative")))
    } else {
        Ok(())
    }
}

/// The largest weight of a layer or a mask. Sums of their products then stay far from overflow.
pub(crate) const MAX_WEIGHT: f32 = 1e6;

#[inline]
pub(crate) fn check_weight(weight: f32) -> Result<()> {
    check_finite("the weight", weight.is_finite())?;
    if weight <= MAX_WEIGHT {
        Ok(())
    } else {
        Err(Error::invalid(format_args!("the weight {weight:e} is above {MAX_WEIGHT:e}")))
    }
}

/// A morph's weight may be negative too.
#[inline]
pub(crate) fn check_morph_weight(weight: f32) -> Result<()> {
    if weight < -MAX_WEIGHT && weight.is_finite() {
        return Err(Error::invalid(format_args!("the weight {weight:e} is below -{MAX_WEIGHT:e}")));
    }
    check_weight(weight)
}

#[inline]
pub(crate) fn check_index(what: &'static str, index: usize, count: usize) -> Result<()> {
    if index < count { Ok(()) } else { Err(ErrorKind::OutOfRange { what, index, count }.into()) }
}

pub(crate) fn check_length(what: &'static str, expected: usize, found: usize) -> Result<()> {
    if expected == found { Ok(()) } else { Err(ErrorKind::LengthMismatch { what, expected, found }.into()) }
}

#[inline]
pub(crate) fn check_limit(limit: &'static str, found: u64, max: u64) -> Result<()> {
    if found <= max { Ok(()) } else { Err(ErrorKind::LimitExceeded { limit, found, max }.into()) }
}

/// Checks every item, and names the first bad one as `{what} {index}`.
pub(crate) fn check_each<T>(
    what: &str,
    items: impl IntoIterator<Item = T>,
    mut check: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    items.into_iter().enumerate().try_for_each(|(index, item)| check(item).at(|| format!("{what} {index}")))
}

/// Checks results of `each` floats per item. Finite keys can still overflow down a hierarchy.
#[cfg(feature = "bake")]
pub(crate) fn check_results(floats: &[f32], each: usize, place: impl FnOnce(usize) -> String) -> Result<()> {
    let overflows = |item: &[f32]| !item.iter().fold(true, |finite, value| finite & value.is_finite());
    match floats.chunks(each).position(overflows) {
        Some(item) => Err(Error::invalid("the pose overflows 32-bit floats").at(place(item))),
        None => Ok(()),
    }
}

/// The index of the one item called `name`.
pub(crate) fn find_name<'a>(
    what: &'static str,
    name: &str,
    names: impl Iterator<Item = &'a str>,
) -> Result<usize> {
    let mut matches = names.enumerate().filter(|&(_, candidate)| candidate == name);
    match (matches.next(), matches.count()) {
        (Some((index, _)), 0) => Ok(index),
        (Some(_), more) => Err(ErrorKind::Ambiguous { what, name: name.into(), count: more + 1 }.into()),
        (None, _) => Err(ErrorKind::NotFound { what, name: name.into() }.into()),
    }
}
