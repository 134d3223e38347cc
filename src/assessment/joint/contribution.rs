//! What each curve adds to the linearised fit.

use nalgebra::{DMatrix, DVector};

use crate::assessment::outcome::WINDOW_STARTS;
use crate::error::Result;
use crate::fit::joint::Series;
use crate::fit::joint::series::singular;
use crate::fit::member::each;
use crate::fit::residuals::{Misfit, NEAREST_FITTED, Zone};
use crate::fit::table::Parameter::Hamaker;
use crate::fit::table::Term;
use crate::optimise::{Eliminated, Normal, Unknowns, gram};

/// The parts of this many curves are kept at a time, which bounds the memory of a long series.
const BATCH: usize = 128;

pub struct Contribution {
    /// Its Schur complement.
    pub reduced: DMatrix<f64>,
    /// Its coupling to the Hamaker constant's effect before the pull-off.
    pub attraction: DVector<f64>,
    pub chi_square: f64,
    pub answers: DMatrix<f64>,
}

/// The equations of some of the rows: of one curve, or summed over all.
pub struct Parts<T> {
    /// For each window, the first of which has every row.
    pub windows: Vec<T>,
    /// The part of that first one which each zone gives, and the zone's misfit.
    pub zones: [(T, Misfit); Zone::NEAR.len()],
}

pub fn gather(
    series: &Series,
    terms: &[Term],
    unknowns: &Unknowns,
) -> Result<(Vec<Contribution>, Parts<Normal>)> {
    let priors = unknowns.normal([], &series.point);
    let nothing = Normal { gram: DMatrix::zeros(priors.gram.nrows(), priors.gram.ncols()) };
    let mut sums = Parts {
        windows: vec![priors; WINDOW_STARTS.len()],
        zones: Zone::NEAR.map(|_| (nothing.clone(), Misfit::NONE)),
    };
    let mut curves = Vec::with_capacity(series.members.len());
    for batch in (0..series.members.len()).collect::<Vec<_>>().chunks(BATCH) {
        let found = each(batch, series.watch, |&curve| of_curve(series, curve, terms, unknowns))?;
        for (&curve, (contribution, parts)) in batch.iter().zip(found) {
            let columns = &unknowns.blocks[curve];
            for (sum, part) in sums.windows.iter_mut().zip(&parts.windows) {
                sum.add(columns, part, 1.0);
            }
            for ((sum, misfit), part) in sums.zones.iter_mut().zip(&parts.zones) {
                sum.add(columns, &part.0, 1.0);
                *misfit = [*misfit, part.1].into_iter().sum();
            }
            curves.push(contribution);
        }
    }
    Ok((curves, sums))
}

fn of_curve(
    series: &Series,
    curve: usize,
    terms: &[Term],
    unknowns: &Unknowns,
) -> Result<(Contribution, Parts<DMatrix<f64>>)> {
    let (signal, weights) = (series.signal(curve)?, &series.weights[curve]);
    let (jacobian, residuals) = (signal.jacobian(weights, terms), weights.surprises(&signal));
    let measured = &signal.member.curve;
    let eliminate = |gram: &DMatrix<f64>| {
        unknowns
            .eliminate(curve, gram, &series.point, 0.0)
            .map_or_else(|| singular(signal.member), Ok)
    };
    let gram_of = |wanted: &dyn Fn(usize) -> bool| {
        gram(
            &jacobian
                .select_rows(&(0..residuals.len()).filter(|&row| wanted(row)).collect::<Vec<_>>()),
        )
    };
    let mut remaining = gram(&jacobian);
    let chi_square = remaining[remaining.len() - 1];
    let whole = eliminate(&remaining)?;
    let zones = Zone::NEAR.map(|zone| {
        let part = whole.part(&gram_of(&|row| Zone::of(measured, &residuals[row]) == zone));
        (part, Misfit::in_zone(measured, &residuals, zone))
    });
    let pulled_off = residuals.partition_point(|r| measured.bins.times[r.bin] < measured.dip.time);
    let before = jacobian.rows(0, pulled_off);
    let hamaker = terms.iter().position(|term| term.parameter == Hamaker).unwrap_or(0);
    let attraction = whole.reduce(&before.tr_mul(&before.column(hamaker)));
    let mut windows = vec![whole.reduced.clone()];
    for pair in WINDOW_STARTS.windows(2) {
        remaining -= gram_of(&|row| {
            (pair[0].max(NEAREST_FITTED)..pair[1]).contains(&residuals[row].separation)
        });
        windows.push(eliminate(&remaining)?.reduced);
    }
    let Eliminated { reduced, answers, .. } = whole;
    Ok((Contribution { reduced, attraction, chi_square, answers }, Parts { windows, zones }))
}
