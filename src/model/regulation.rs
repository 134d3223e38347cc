//! The force between two charged walls that regulate their charge, from the Poisson–Boltzmann
//! equation and Derjaguin's approximation. Lengths are in Debye lengths and potentials in k_B T/e.
//!
//! A wall that has the potential ψ∞ and the charge σ∞ when it is alone follows
//! σ − σ∞ = −(ψ − ψ∞) cosh(ψ∞/2) (1 − p)/p. So p = 0 keeps its potential, and p = 1 its charge.

use std::array::from_fn;
use std::cell::RefCell;
use std::f64::consts::PI;
use std::sync::LazyLock;

use super::drainage::{FactorTable, KNOTS, grid};

/// The thinnest film of the table, and the thickest in which the two walls' ions still overlap.
pub const THINNEST: f64 = 2e-3;
const THICKEST: f64 = 12.0;
const CELLS: usize = 24;
/// So many tables are kept. The curves of a fit all ask for the same few.
const REMEMBERED: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Walls {
    /// ψ∞ of each, which are of one sign.
    pub potentials: [f64; 2],
    /// p.
    pub regulation: f64,
}

impl Walls {
    /// The force over the exponential that it becomes far away.
    pub fn shape(self) -> FactorTable {
        thread_local! {
            static TABLES: RefCell<Vec<(Walls, FactorTable)>> = const { RefCell::new(Vec::new()) };
        }
        TABLES.with_borrow_mut(|tables| {
            if let Some((_, table)) = tables.iter().find(|it| it.0 == self) {
                return *table;
            }
            tables.truncate(REMEMBERED - 1);
            tables.insert(0, (self, self.tabulate()));
            tables[0].1
        })
    }

    fn tabulate(self) -> FactorTable {
        let films: [f64; KNOTS] = grid(THINNEST);
        let solved = films.partition_point(|&film| film < THICKEST);
        let far_field = 32.0 * self.potentials.map(|it| (0.25 * it).tanh()).iter().product::<f64>();
        let mut potential = from_fn(|node| {
            let [near, far] = [node, CELLS - node].map(|it| (-THICKEST * NODES[it]).exp());
            self.potentials[0] * near + self.potentials[1] * far
        });
        // From the outside in, each film starts from the potential across the last.
        let mut pressures = [1.0; KNOTS];
        for knot in (0..solved).rev() {
            pressures[knot] =
                self.pressure(films[knot], &mut potential) * films[knot].exp() / far_field;
        }
        // What the mesh leaves of an error far away would otherwise be a step in the table.
        let furthest = pressures[solved - 1];
        pressures[..solved].iter_mut().for_each(|it| *it /= furthest);
        // The energy is the integral of a pressure that is an exponential times a parabola.
        let slope = |n: usize| (pressures[n + 1] - pressures[n]) / (films[n + 1] - films[n]);
        let bend = |n: usize| 2.0 * (slope(n) - slope(n - 1)) / (films[n + 1] - films[n - 1]);
        let mut energies = [1.0; KNOTS];
        for knot in (0..solved - 1).rev() {
            let width = films[knot + 1] - films[knot];
            let (lost, rise) = (-(-width).exp_m1(), pressures[knot + 1] - pressures[knot]);
            let sag = bend(knot.max(1)).midpoint(bend(knot + 1)) * width * width / 12.0;
            energies[knot] = (1.0 - lost) * (energies[knot + 1] - rise)
                + lost * (pressures[knot] + rise / width - sag);
        }
        FactorTable::from_values(THINNEST, &energies)
    }

    /// cosh ψ − 1 − ψ′²/2 in a `film`, by Newton's method from a `potential` at each node. The
    /// elements are exact for ψ″ = ψ, so only the layers beside the walls need a fine mesh.
    fn pressure(self, film: f64, potential: &mut [f64; CELLS + 1]) -> f64 {
        let widths: [f64; CELLS] = from_fn(|cell| film * (NODES[cell + 1] - NODES[cell]));
        let halves = widths.map(|width| (0.5 * width).tanh());
        let links = halves.map(|half| (1.0 - half * half) / (2.0 * half));
        let regulation = self.regulation.max(1e-9);
        let walls = self.potentials.map(|alone| {
            (2.0 * (0.5 * alone).sinh(), (0.5 * alone).cosh() * (1.0 - regulation) / regulation)
        });
        for _ in 0..40 {
            // Thomas's algorithm, for the step that meets each node's balance of charge.
            let (mut upper, mut steps) = ([0.0; CELLS + 1], [0.0; CELLS + 1]);
            for node in 0..=CELLS {
                let here = potential[node];
                let grown = here.exp();
                let (mut miss, mut diagonal) = (0.0, 0.0);
                for (cell, other) in
                    [(node.wrapping_sub(1), node.wrapping_sub(1)), (node, node + 1)]
                {
                    if cell < CELLS {
                        let volume = 0.5 * halves[cell];
                        miss += volume * (grown - grown.recip())
                            + links[cell] * (here - potential[other]);
                        diagonal += volume * (grown + grown.recip()) + links[cell];
                    } else {
                        let (charge, capacitance) = walls[node / CELLS];
                        miss += capacitance * (here - self.potentials[node / CELLS]) - charge;
                        diagonal += capacitance;
                    }
                }
                if node > 0 {
                    diagonal -= links[node - 1] * upper[node - 1];
                    miss += links[node - 1] * steps[node - 1];
                }
                upper[node] = links.get(node).map_or(0.0, |link| link / diagonal);
                steps[node] = miss / diagonal;
            }
            (0..CELLS).rev().for_each(|node| steps[node] += upper[node] * steps[node + 1]);
            potential.iter_mut().zip(steps).for_each(|(it, step)| *it -= step.clamp(-1.0, 1.0));
            if steps.iter().all(|step| step.abs() < 1e-7) {
                break;
            }
        }
        let [before, middle, after] = from_fn(|it| potential[CELLS / 2 - 1 + it]);
        let slope = 0.5 * links[CELLS / 2] * (after - before);
        2.0 * (0.5 * middle).sinh().powi(2) - 0.5 * slope * slope
    }
}

/// Across a film of unit thickness, finest at its walls.
static NODES: LazyLock<[f64; CELLS + 1]> = LazyLock::new(|| {
    let crowded = |share: f64| 0.5 * (1.0 - (PI * share).cos());
    from_fn(|node| crowded(node as f64 / CELLS as f64))
});

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weak_like_walls_have_the_closed_form() {
        for regulation in [0.0, 0.3, 0.5, 0.9] {
            let shape = Walls { potentials: [0.01; 2], regulation }.shape();
            for film in [0.05_f64, 0.4, 2.0, 9.0, 50.0] {
                let exact = 1.0 / (1.0 + (1.0 - 2.0 * regulation) * (-film).exp());
                let found = shape.with_slope(1.0 / film).0;
                assert!((found / exact - 1.0).abs() < 0.01, "{found}, not {exact} at {film}");
            }
        }
    }
}
