//! The renderer that the command and the web page share.
//!
//! **It is no part of the API.** Any release may change or remove anything here.

mod arrangement;
mod bones;
mod painter;

pub use arrangement::{Arrangement, Extent};
pub use bones::bone_mesh;
pub use painter::{Canvas, FIELD_OF_VIEW, Painter, placements, texture, upload};
