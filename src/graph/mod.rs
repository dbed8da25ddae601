//! Animation graphs: which clips a character plays, and when it goes from one to another. `docs/graphs.md` is
//! the guide.
//!
//! A [`Graph`] is data. It names clips and nodes, so every character that has those names can share it.
//!
//! ```
//! use arcpose::graph::{Graph, GraphLayer, State, Transition};
//! use arcpose::{demo, reference::GraphPlayer};
//!
//! let body = GraphLayer::new("body", "idle")
//!     .state("idle", State::clip("idle"))
//!     .state("move", State::blend_1d("speed", [("walk", 1.3), ("run", 3.5)]))
//!     .transition(Transition::new(["idle"], "move", 0.3).when("speed > 0.1"))
//!     .transition(Transition::new(["move"], "idle", 0.3).when("speed <= 0.1"));
//! let graph = Graph::builder().float("speed", 0.0).layer(body).build()?;
//!
//! let (hero, speed) = (demo::character(), graph.float("speed")?);
//! let mut player = GraphPlayer::new(&hero, &graph)?;
//! player.set(speed.to(2.0))?;
//! player.step(1.0 / 60.0)?;
//! assert_eq!(player.states().next().unwrap().state, "move");
//! # Ok::<(), arcpose::Error>(())
//! ```

pub(crate) mod builder;
mod checked;
mod condition;
mod diagram;
mod flatten;
#[cfg(feature = "json")]
mod json;
pub(crate) mod layer;
mod limits;
mod names;
mod parameter;
mod reach;
mod report;
pub(crate) mod resolved;
pub(crate) mod state;
pub(crate) mod tables;
pub(crate) mod transition;

pub use builder::GraphBuilder;
pub use checked::Graph;
pub use layer::GraphLayer;
pub(crate) use parameter::Kind;
pub use parameter::{BoolParameter, FloatParameter, Input, Trigger};
pub use report::{ActiveState, PassedEvent};
pub use state::State;
pub use transition::Transition;
