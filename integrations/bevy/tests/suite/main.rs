//! The plugin as a game uses it. The tests in `drawing` need a GPU driver, which may be a software one.

mod drawing;
mod game;
mod lifetimes;
mod playing;
mod post;
