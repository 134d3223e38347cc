//! The table of parameters, and the fits of them to curves that are all taken to be sound.

pub mod analysis;
pub mod cause;
pub mod fringes;
pub mod joint;
pub mod law;
pub mod layout;
mod local;
pub mod member;
pub mod model;
pub mod paper;
pub mod pull_off;
pub mod residuals;
pub mod row;
mod settings;
pub mod table;
mod variants;

pub use local::DEBYE_SPREAD;
pub use settings::{Choice, Facts, Groups, Input, Method, Settings, UncertainInput};
