//! The piezo's path through its noisy readings: a cubic spline on each branch, with knots only
//! where the readings ask for them. Its velocity drives the model, so it must be quiet.

use nalgebra::{DMatrix, DVector, Matrix4, Vector4};

use crate::error::Result;
use crate::model::Path;
use crate::model::path::Cubic;
use crate::numerics::statistics::{MAD_TO_DEVIATION, median};
use crate::refuse;

const MOST_PIECES: usize = 48;
const FEWEST_SAMPLES: usize = 16;
/// A piece needs this many points, and is halved if its residuals' χ² in quarters passes this.
const FEWEST_POINTS: usize = 2;
const SPLIT_ABOVE: f64 = 22.0;
/// Stands in for the noise of readings that were computed, not measured.
const QUIETEST: f64 = 5e-12;

/// The mean of some consecutive readings.
#[derive(Clone, Copy)]
struct Point {
    time: f64,
    piezo: f64,
    count: f64,
}

/// The path through `(time, piezo)` of the approach and the retraction, and the readings' noise.
pub fn smooth(branches: [(&[f64], &[f64]); 2]) -> Result<(Path, f64)> {
    let [(time_in, piezo_in), (time_out, piezo_out)] = branches;
    let (mut pieces, noise_in) = follow(time_in, piezo_in, -1.0)?;
    let leave = time_in[time_in.len() - 1];
    let speed = median(pieces.iter().map(|piece| piece.coefficients[1].abs()))
        .max((piezo_in[0] - piezo_in[piezo_in.len() - 1]) / (leave - time_in[0]));
    if time_out.is_empty() {
        return Ok((
            Path { pieces, corners: Vec::new(), turn: leave, end: leave, speed },
            noise_in,
        ));
    }
    let (mut outwards, noise_out) = follow(time_out, piezo_out, 1.0)?;

    // A straight piece bridges the two splines, and any pause between them.
    let arrive = if time_out[0] > leave { time_out[0] } else { 0.5 * (time_out[0] + time_out[1]) };
    let (from, to) = (pieces[pieces.len() - 1].at(leave).0, outwards[0].at(arrive).0);
    pieces.push(Cubic::line(leave, from, (to - from) / (arrive - leave)));
    outwards[0] = outwards[0].restarted(arrive);
    pieces.append(&mut outwards);
    let end = time_out[time_out.len() - 1];
    let path = Path { pieces, corners: vec![leave, arrive], turn: arrive, end, speed };
    Ok((path, noise_in.midpoint(noise_out)))
}

/// The spline of a branch that moves in this `direction`, and the noise of its readings.
fn follow(time: &[f64], piezo: &[f64], direction: f64) -> Result<(Vec<Cubic>, f64)> {
    if time.len() < FEWEST_SAMPLES {
        refuse!(
            "too few samples to follow the piezo's path; give {} on each branch",
            FEWEST_SAMPLES
        );
    }
    let noise = noise(time, piezo);
    if direction * (piezo[piezo.len() - 1] - piezo[0]) < 10.0 * noise {
        refuse!(
            "the piezo does not move in and then out by more than its noise; it must fall on the \
             approach, and rise on the retraction"
        );
    }
    let Some(pieces) = spline(time, piezo, noise) else {
        refuse!("the piezo's path cannot be followed; check that the time rises evenly");
    };
    Ok((pieces, noise))
}

fn point(time: &[f64], piezo: &[f64]) -> Point {
    let count = time.len() as f64;
    Point {
        time: time.iter().sum::<f64>() / count,
        piezo: piezo.iter().sum::<f64>() / count,
        count,
    }
}

fn group_size(samples: usize) -> usize {
    (samples / 256).max(1)
}

/// The noise of one reading, judged from means of many so that correlated noise counts in full.
fn noise(time: &[f64], piezo: &[f64]) -> f64 {
    let size = group_size(time.len());
    let points: Vec<_> =
        time.chunks_exact(size).zip(piezo.chunks_exact(size)).map(|(t, z)| point(t, z)).collect();
    let off_chord = points.windows(3).map(|three| {
        let share = (three[1].time - three[0].time) / (three[2].time - three[0].time);
        (three[1].piezo - three[0].piezo - share * (three[2].piezo - three[0].piezo)).abs()
    });
    (MAD_TO_DEVIATION * median(off_chord) * (size as f64 / 1.5).sqrt()).max(QUIETEST)
}

fn spline(time: &[f64], piezo: &[f64], noise: f64) -> Option<Vec<Cubic>> {
    // Small groups near the ends, where the speed changes.
    let mut points = Vec::new();
    let mut from = 0;
    while from < time.len() {
        let to = from + (from.min(time.len() - from) / 60).clamp(1, group_size(time.len()));
        points.push(point(&time[from..to], &piezo[from..to]));
        from = to;
    }
    let count = points.len();
    let mut cuts =
        if count >= 128 { vec![0, count / 5, count - count / 5, count] } else { vec![0, count] };
    loop {
        let pieces = fit(&points, &cuts)?;
        let misfits: Vec<f64> = (pieces.iter().zip(cuts.windows(2)))
            .map(|(piece, cut)| misfit(piece, &points[cut[0]..cut[1]]) / (noise * noise))
            .collect();
        // A kink spoils its neighbours too, so only the worst pieces are halved in each round.
        let limit = misfits.iter().fold(SPLIT_ABOVE, |limit, misfit| limit.max(0.05 * misfit));
        let halves: Vec<usize> = (misfits.iter().zip(cuts.windows(2)))
            .filter(|(misfit, _)| **misfit > limit)
            .map(|(_, cut)| cut[0].midpoint(cut[1]))
            .collect();
        if halves.is_empty() || pieces.len() >= MOST_PIECES {
            return Some(pieces);
        }
        cuts.extend(halves);
        cuts.sort_unstable();
    }
}

/// Σ n·(mean residual)² over the quarters of a piece; zero if it is too short to be halved.
fn misfit(piece: &Cubic, points: &[Point]) -> f64 {
    if points.len() < 2 * FEWEST_POINTS {
        return 0.0;
    }
    let of_quarter = |quarter: &[Point]| {
        let sum: f64 = quarter.iter().map(|p| p.count * (p.piezo - piece.at(p.time).0)).sum();
        sum * sum / quarter.iter().map(|p| p.count).sum::<f64>()
    };
    points.chunks(points.len().div_ceil(4)).map(of_quarter).sum()
}

/// The least-squares spline with a piece between each two `cuts`.
fn fit(points: &[Point], cuts: &[usize]) -> Option<Vec<Cubic>> {
    let pieces = cuts.len() - 1;
    let knot =
        |index: usize| points[cuts[index.clamp(3, pieces + 3) - 3].min(points.len() - 1)].time;
    let bases: Vec<_> =
        (0..pieces).map(|piece| basis(std::array::from_fn(|k| knot(piece + k)))).collect();
    let mut normal = DMatrix::zeros(pieces + 3, pieces + 3);
    let mut right = DVector::zeros(pieces + 3);
    for (piece, basis) in bases.iter().enumerate() {
        let (mut moments, mut products) = (Matrix4::zeros(), Vector4::zeros());
        let start = knot(piece + 3);
        for point in &points[cuts[piece]..cuts[piece + 1]] {
            let s = point.time - start;
            let powers = Vector4::new(1.0, s, s * s, s * s * s);
            moments += powers * point.count * powers.transpose();
            products += powers * (point.count * point.piezo);
        }
        let mut block = normal.fixed_view_mut::<4, 4>(piece, piece);
        block += basis.transpose() * moments * basis;
        let mut rows = right.fixed_rows_mut::<4>(piece);
        rows += basis.transpose() * products;
    }
    let control = normal.cholesky()?.solve(&right);
    let cubic = |(piece, basis): (usize, &Matrix4<f64>)| Cubic {
        start: knot(piece + 3),
        coefficients: (basis * control.fixed_rows::<4>(piece)).into(),
    };
    control
        .iter()
        .all(|value| value.is_finite())
        .then(|| bases.iter().enumerate().map(cubic).collect())
}

/// The four B-splines that live between `knots[3]` and `knots[4]`, as columns of coefficients in
/// the time since `knots[3]`, by the recursion of Cox and de Boor.
fn basis(knots: [f64; 8]) -> Matrix4<f64> {
    let mut splines = [Vector4::zeros(); 4];
    splines[3][0] = 1.0;
    for degree in 1..4 {
        let mut raised = [Vector4::zeros(); 4];
        for k in 4 - degree..4 {
            let spline = splines[k];
            let times_s = Vector4::new(0.0, spline[0], spline[1], spline[2]);
            let rising =
                (times_s + spline * (knots[3] - knots[k])) / (knots[k + degree] - knots[k]);
            raised[k] += rising;
            raised[k - 1] += spline - rising;
        }
        splines = raised;
    }
    Matrix4::from_columns(&splines)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn follows_a_known_path_and_its_velocity() {
        let exact = |time: f64| (2e-6 * time.cos(), -2e-6 * time.sin());
        let times =
            |from: f64| -> Vec<f64> { (0..2000).map(|i| from + f64::from(i) * 1.5e-3).collect() };
        let (inwards, outwards) = (times(0.1), times(3.2));
        let piezo = |times: &[f64]| -> Vec<f64> { times.iter().map(|&t| exact(t).0).collect() };
        let (path, _) =
            smooth([(&inwards, &piezo(&inwards)), (&outwards, &piezo(&outwards))]).unwrap();
        for time in [0.5, 1.5, 3.0, 4.0, 6.0] {
            assert!((path.at(time).0 - exact(time).0).abs() < 1e-10);
            assert!((path.at(time).1 - exact(time).1).abs() < 2e-9);
        }
    }
}
