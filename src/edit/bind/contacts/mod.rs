//! Keeping contacts: planted feet stay, soles rest on the floor, and hands that meet in the source meet.
//!
//! A clip is retargeted once as it is. `feet` and `hands` find where the ankles and the wrists should be instead,
//! `reach` finds the turns that put them there, and the plan is played again with those.

mod feet;
mod hands;
mod job;
mod reach;
mod smooth;
mod soles;
mod take;

pub use job::Contacts;
