//! A ramp as a user sees it: true and apparent quantities at chosen times.

use ndarray::{Array2, ArrayViewMut2, ArrayViewMut3, Axis, azip};
use rayon::prelude::*;
use serde::Serialize;

use super::integrator::{Tolerance, integrate};
use super::step::State;
use super::{CONTACT_SEPARATION, Path, System, Trajectory, beam};
use crate::error::Result;
use crate::watch::Watch;

/// The rows of a simulation's table: time, piezo, separation, deflection, force, angle, apparent
/// deflection and apparent separation.
pub const CHANNELS: usize = 8;

/// The samples that are worked out between two chances to stop: some tens of milliseconds.
pub const BLOCK: usize = 1 << 18;

/// Apparent deflections at the two landmarks of a ramp.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Landmarks {
    /// When h first reaches z†; `None` if it never does.
    pub first_contact: Option<f64>,
    /// Minus the least on retraction.
    pub adhesion: f64,
}

impl Landmarks {
    pub fn of(system: &System, path: &Path, trajectory: &Trajectory) -> Self {
        let drag = system.drag_deflection();
        let apparent = |time: f64| trajectory.angle_at(time) - drag * path.at(time).1;
        Self {
            first_contact: trajectory.first_reaches(CONTACT_SEPARATION).map(apparent),
            adhesion: -apparent(trajectory.lowest(path.turn, -drag)),
        }
    }
}

/// `2·samples + 1` even times, the middle one exactly at the turn.
pub fn even_times(path: &Path, samples: usize) -> Vec<f64> {
    let interval = path.turn / samples as f64;
    let turn = samples as i32;
    let mut times: Vec<f64> = (0..2 * turn + 1).map(|index| f64::from(index) * interval).collect();
    times[samples] = path.turn;
    times
}

/// Fills `table`, of shape ([`CHANNELS`], times), with the motion at the rising `times`.
fn tabulate(
    system: &System,
    path: &Path,
    times: &[f64],
    mut table: ArrayViewMut2<f64>,
    watch: &Watch,
) -> Result<Landmarks> {
    system.lever.check(system.friction)?;
    let trajectory = integrate(system, path, Tolerance::FINE)?;
    for (times, block) in times.chunks(BLOCK).zip(table.axis_chunks_iter_mut(Axis(1), BLOCK)) {
        watch.tick()?;
        fill(system, path, &trajectory, times, block);
    }
    Ok(Landmarks::of(system, path, &trajectory))
}

fn fill(
    system: &System,
    path: &Path,
    trajectory: &Trajectory,
    times: &[f64],
    mut table: ArrayViewMut2<f64>,
) {
    let mut rows = table.rows_mut().into_iter().filter_map(|row| row.into_slice());
    let [time, piezo, separation, deflection, force, angle, apparent, apparent_separation] =
        std::array::from_fn(|_| rows.next().unwrap_or_default());

    time.copy_from_slice(times);
    let drag = system.drag_deflection();
    let mut from = 0;
    for (piece, run) in path.runs(times) {
        for ((&time, piezo), apparent) in
            run.iter().zip(&mut piezo[from..]).zip(&mut apparent[from..])
        {
            let (position, velocity) = piece.at(time);
            (*piezo, *apparent) = (position, -drag * velocity);
        }
        from += run.len();
    }
    let pick = |state: &State| [state.separation, state.force, state.angle];
    trajectory.cover(times, pick, |piece, run| {
        for (quantity, values) in
            [&mut *separation, &mut *force, &mut *angle].into_iter().enumerate()
        {
            piece.fill(quantity, &times[run.clone()], &mut values[run.clone()]);
        }
    });
    let alpha = system.lever.angle_per_deflection();
    azip!((out in deflection, &separation in &*separation, &piezo in &*piezo) *out = separation - piezo);
    azip!((out in apparent_separation, apparent in apparent, angle in angle, &piezo in &*piezo) {
        *apparent += *angle;
        *out = piezo + *apparent;
        *angle *= alpha;
    });
}

pub fn simulate(
    system: &System,
    path: &Path,
    times: &[f64],
    watch: &Watch,
) -> Result<(Array2<f64>, Landmarks)> {
    let mut table = Array2::zeros((CHANNELS, times.len()));
    let landmarks = tabulate(system, path, times, table.view_mut(), watch)?;
    Ok((table, landmarks))
}

/// Many ramps at once, into a `table` of shape (ramps, [`CHANNELS`], `2·samples + 1`).
pub fn sweep(
    ramps: &[(System, Path)],
    mut table: ArrayViewMut3<f64>,
    watch: &Watch,
) -> Result<Vec<Landmarks>> {
    let samples = table.len_of(Axis(2)) / 2;
    watch.expect(ramps.len() * (2 * samples + 1).div_ceil(BLOCK));
    let tables: Vec<_> = table.axis_iter_mut(Axis(0)).collect();
    (tables.into_par_iter().zip(ramps).with_max_len(8))
        .map(|(table, (system, path))| {
            tabulate(system, path, &even_times(path, samples), table, watch)
        })
        .collect()
}

/// The lever's bending ζ at `points` even positions from base to end, for each of the rising `times`.
pub fn shapes(
    system: &System,
    path: &Path,
    times: &[f64],
    points: usize,
    watch: &Watch,
) -> Result<Array2<f64>> {
    system.lever.check(system.friction)?;
    let shares = integrate(system, path, Tolerance::FINE)?.read(times, |state| state.modes.angle);
    let geometry = system.lever.geometry();
    let mut table = Array2::zeros((times.len(), points));
    for (mut row, shares) in table.rows_mut().into_iter().zip(&shares) {
        watch.tick()?;
        for (point, bending) in row.iter_mut().enumerate() {
            *bending = beam::shape(&geometry, shares, point as f64 / (points - 1) as f64);
        }
    }
    Ok(table)
}
