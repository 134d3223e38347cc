//! Noise along a series of readings as a sum of independent first-order processes. Kalman's filter
//! and its smoother then give the likelihood and its derivatives at a cost linear in the readings.
//!
//! Data are given reading by reading, each with `width` values that go through the filter together.

use std::array::from_fn;

use super::vectorised;

/// The processes. One with no memory is white noise.
pub const SOURCES: usize = 9;
pub type Sources = [f64; SOURCES];
/// A series may go on with readings of another channel, whose processes have other sizes.
pub type Sizes = [Sources; 2];

/// One process at one reading: x = memory · (its last x) + new noise, of which loading · x is seen.
#[derive(Debug, Clone, Copy, Default)]
pub struct Link {
    pub memory: f64,
    /// The variance of the new noise, per unit of the process's size.
    pub renewal: f64,
    /// A further variance of it, which does not depend on that size.
    pub jump: f64,
    pub loading: f64,
}

impl Link {
    /// Of a process with unit variance.
    pub fn stationary(memory: f64, loading: f64) -> Self {
        Self { memory, renewal: 1.0 - memory * memory, jump: 0.0, loading }
    }

    fn is_silent(&self) -> bool {
        self.memory == 0.0 && self.loading == 0.0
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Reading {
    pub links: [Link; SOURCES],
    /// White noise of known variance.
    pub floor: f64,
    pub channel: usize,
}

pub struct Kalman<'a> {
    readings: &'a [Reading],
    sizes: Sizes,
    /// Each reading's gain, and one over the deviation of its innovation.
    updates: Vec<(Sources, f64)>,
}

fn dot(left: &Sources, right: &Sources) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

impl<'a> Kalman<'a> {
    /// `sizes` are the variances of the processes.
    pub fn new(readings: &'a [Reading], sizes: Sizes) -> Self {
        let mut covariance = [[0.0; SOURCES]; SOURCES];
        let update = |Reading { links, floor, channel }: &Reading| {
            let (memory, loading) = (links.map(|it| it.memory), links.map(|it| it.loading));
            for (k, row) in covariance.iter_mut().enumerate() {
                *row = from_fn(|j| row[j] * memory[k] * memory[j]);
                row[k] += sizes[*channel][k] * links[k].renewal + links[k].jump;
            }
            let coupling: Sources = from_fn(|k| dot(&covariance[k], &loading));
            let variance = dot(&coupling, &loading).max(0.0) + floor;
            let gain = coupling.map(|it| it / variance);
            for (row, gain) in covariance.iter_mut().zip(gain) {
                *row = from_fn(|j| row[j] - gain * coupling[j]);
            }
            (gain, variance.sqrt().recip())
        };
        Self { readings, sizes, updates: readings.iter().map(update).collect() }
    }

    /// ln det V, where V is the covariance of the readings.
    pub fn log_determinant(&self) -> f64 {
        self.updates.iter().map(|update| -2.0 * update.1.ln()).sum()
    }

    /// Replaces `data` by their innovations, each over its deviation.
    pub fn whiten(&self, data: &mut [f64], width: usize) {
        vectorised(
            #[inline(always)]
            || {
                let mut states = vec![0.0; SOURCES * width];
                let steps = self.readings.iter().zip(&self.updates);
                for ((reading, (gain, scale)), values) in steps.zip(data.chunks_exact_mut(width)) {
                    for (link, state) in reading.links.iter().zip(states.chunks_exact_mut(width)) {
                        if link.memory != 0.0 {
                            for (state, value) in state.iter_mut().zip(&mut *values) {
                                *state *= link.memory;
                                *value -= link.loading * *state;
                            }
                        } else if !link.is_silent() {
                            state.fill(0.0);
                        }
                    }
                    for (k, state) in states.chunks_exact_mut(width).enumerate() {
                        if !reading.links[k].is_silent() {
                            state
                                .iter_mut()
                                .zip(&*values)
                                .for_each(|(x, value)| *x += gain[k] * value);
                        }
                    }
                    values.iter_mut().for_each(|value| *value *= scale);
                }
            },
        )
    }

    /// Runs back through `whitened` data y. `visit` gets a reading, a process, and the derivatives
    /// of −yᵀV⁻¹y/2 by that new noise: its best estimate, over its variance.
    pub fn smooth(
        &self,
        whitened: &[f64],
        width: usize,
        mut visit: impl FnMut(usize, usize, &[f64]),
    ) {
        vectorised(
            #[inline(always)]
            || {
                let (mut adjoints, mut weighted) = (vec![0.0; SOURCES * width], vec![0.0; width]);
                for (index, values) in whitened.chunks_exact(width).enumerate().rev() {
                    let (links, (gain, scale)) =
                        (&self.readings[index].links, &self.updates[index]);
                    weighted.iter_mut().zip(values).for_each(|(it, value)| *it = scale * value);
                    for (k, adjoint) in adjoints.chunks_exact(width).enumerate() {
                        if !links[k].is_silent() {
                            weighted.iter_mut().zip(adjoint).for_each(|(it, a)| *it -= gain[k] * a);
                        }
                    }
                    for (k, adjoint) in adjoints.chunks_exact_mut(width).enumerate() {
                        let link = links[k];
                        if !link.is_silent() {
                            adjoint
                                .iter_mut()
                                .zip(&weighted)
                                .for_each(|(a, it)| *a += link.loading * it);
                            visit(index, k, adjoint);
                            adjoint.iter_mut().for_each(|a| *a *= link.memory);
                        }
                    }
                }
            },
        )
    }

    /// For each reading, the variance that those derivatives have if the data are this noise.
    pub fn expected(&self) -> Vec<Sources> {
        let mut later = [[0.0; SOURCES]; SOURCES];
        let step = |(reading, (gain, scale)): (&Reading, &(Sources, f64))| {
            let links = &reading.links;
            let (memory, loading) = (links.map(|it| it.memory), links.map(|it| it.loading));
            let pull: Sources = from_fn(|k| dot(&later[k], gain));
            let weight = scale * scale + dot(&pull, gain);
            let mut variances = [0.0; SOURCES];
            for (k, row) in later.iter_mut().enumerate() {
                let here: Sources = from_fn(|j| {
                    row[j] - loading[k] * pull[j] + (weight * loading[k] - pull[k]) * loading[j]
                });
                variances[k] = here[k];
                *row = from_fn(|j| here[j] * memory[k] * memory[j]);
            }
            variances
        };
        let mut variances: Vec<_> =
            self.readings.iter().zip(&self.updates).rev().map(step).collect();
        variances.reverse();
        variances
    }

    /// The best estimate of what each process adds to each reading, from the `derivatives`.
    pub fn parts(&self, derivatives: &[Sources]) -> Vec<Sources> {
        let mut states = [0.0; SOURCES];
        let step = |(Reading { links, channel, .. }, derivative): (&Reading, &Sources)| {
            let sizes = &self.sizes[*channel];
            states = from_fn(|k| {
                links[k].memory * states[k] + sizes[k] * links[k].renewal * derivative[k]
            });
            from_fn(|k| links[k].loading * states[k])
        };
        self.readings.iter().zip(derivatives).map(step).collect()
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;

    const COUNT: usize = 12;

    fn readings() -> Vec<Reading> {
        let reading = |i: usize| {
            let mut links = [Link::default(); SOURCES];
            links[0] = Link::stationary(0.0, 1.0 + 0.1 * i as f64);
            links[1] = Link { memory: 1.0, renewal: 0.3, jump: 0.0, loading: 1.0 };
            if (3..9).contains(&i) {
                links[2] = Link::stationary(if i == 3 { 0.0 } else { 0.8 }, 0.2 * i as f64);
            }
            Reading { links, floor: 0.05, channel: 0 }
        };
        (0..COUNT).map(reading).collect()
    }

    /// The covariance that one process of unit size gives, written out in full.
    fn dense(readings: &[Reading], k: usize) -> DMatrix<f64> {
        let reach = DMatrix::from_fn(COUNT, COUNT, |i, j| {
            let kept: f64 = (j + 1..=i).map(|step| readings[step].links[k].memory).product();
            let link = |at: usize| readings[at].links[k];
            f64::from(j <= i) * link(i).loading * kept * link(j).renewal.sqrt()
        });
        &reach * reach.transpose()
    }

    #[test]
    fn it_agrees_with_the_dense_covariance() {
        let (readings, sizes) = (readings(), from_fn(|k| 0.5 + k as f64));
        let parts: Vec<_> = (0..3).map(|k| dense(&readings, k)).collect();
        let covariance = (0..3).map(|k| &parts[k] * sizes[k]).sum::<DMatrix<f64>>()
            + DMatrix::identity(COUNT, COUNT) * 0.05;
        let inverse = covariance.clone().try_inverse().unwrap();
        let data = DVector::from_fn(COUNT, |i, _| ((i * i) as f64).sin());
        let (kalman, mut whitened) = (Kalman::new(&readings, [sizes; 2]), data.clone());
        kalman.whiten(whitened.as_mut_slice(), 1);
        assert!((kalman.log_determinant() - covariance.determinant().ln()).abs() < 1e-10);
        assert!((whitened.norm_squared() - data.dot(&(&inverse * &data))).abs() < 1e-10);

        let mut derivatives = vec![[0.0; SOURCES]; COUNT];
        kalman.smooth(whitened.as_slice(), 1, |i, k, it| derivatives[i][k] = it[0]);
        let (expected, estimates) = (kalman.expected(), kalman.parts(&derivatives));
        for (k, part) in parts.iter().enumerate() {
            let trace: f64 =
                (0..COUNT).map(|i| readings[i].links[k].renewal * expected[i][k]).sum();
            assert!((trace - (&inverse * part).trace()).abs() < 1e-10);
            let estimate = part * &inverse * &data * sizes[k];
            assert!((0..COUNT).all(|i| (estimates[i][k] - estimate[i]).abs() < 1e-10));
        }
    }
}
