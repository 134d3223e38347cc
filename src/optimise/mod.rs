//! Bounded least squares for problems whose residuals fall into blocks, each with a few unknowns
//! of its own and some that it shares.
//!
//! General optimisers want the whole Jacobian, which grows as the square of the number of blocks.
//! Here each block's own unknowns are eliminated by a Schur complement, so the cost is linear. The
//! same is then done with the unknowns that only one cluster of blocks shares.

mod bordered;
mod bounded;
mod descent;
mod equations;
mod normal;
mod partition;
mod unknowns;

#[cfg(test)]
mod tests;

pub use bordered::{Bordered, Covariance};
pub use bounded::bounded_solve;
pub use descent::{Descent, Precision, Problem, minimise};
pub use equations::{Equations, Proposal};
pub use normal::{Linear, Normal};
pub use partition::{Cluster, Partition};
pub use unknowns::{Columns, Eliminated, Prior, Unknowns, Variable};

use nalgebra::DMatrix;

/// JᵀJ, from Jᵀ. With the residual as J's last column, this holds the gradient and χ² too.
pub fn gram(transposed: &DMatrix<f64>) -> DMatrix<f64> {
    transposed * transposed.transpose()
}
