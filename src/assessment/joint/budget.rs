//! The error budget of a joint fit.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector};

use crate::fit::joint::Linearised;
use crate::fit::joint::doubts::{of_unreached_wall, uncertain_inputs, uncertain_inputs_of};
use crate::fit::row::{Scope, Treatment};
use crate::fit::table::Parameter::{self, *};
use crate::model::NANOMETRE;
use crate::results::estimate::{Estimate, Part};

/// Bins, the smoothed path and the integrator bias the slip length by up to about this, however many
/// curves there are.
const FINEST_SLIP: f64 = 0.02 * NANOMETRE;

/// What each source does to some weighted sums of the shared coordinates: by default to each alone.
pub struct Budget<'f, 'a> {
    pub fit: &'f Linearised<'a>,
    variances: DVector<f64>,
    /// The part of those that comes from each parameter's prior.
    of_priors: BTreeMap<Parameter, DVector<f64>>,
    /// Each uncertain input's name, its parameter, and the shift for one standard error. What
    /// belongs to a surface is there once for each, since their errors are independent.
    pub inputs: Vec<(&'f str, Parameter, DVector<f64>)>,
    /// Whether the model lacks something that all curves share, and that does not average down.
    pub misfits: bool,
}

impl<'f, 'a> Budget<'f, 'a> {
    pub fn new(fit: &'f Linearised<'a>, misfits: bool) -> Self {
        Self::of_sums(fit, &DMatrix::identity(fit.free.len(), fit.free.len()), misfits)
    }

    /// Each row of `sums` weighs the fit's columns, and takes a column's place in the budget.
    pub fn of_sums(fit: &'f Linearised<'a>, sums: &DMatrix<f64>, misfits: bool) -> Self {
        let (series, unknowns) = (&fit.series, fit.unknowns());
        let mut inputs = Vec::new();
        for (source, parameter, _) in uncertain_inputs(series) {
            let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
            // A surface is as rough in one condition as in another.
            let material = |curve| series.groups(curve).material;
            let group = |curve| (parameter.row().scope == Scope::Surface).then(|| material(curve));
            series.curves().for_each(|it| groups.entry(group(it)).or_default().push(it));
            let shift = |curves: &Vec<usize>| {
                let own =
                    uncertain_inputs_of(series, curves[0]).into_iter().find(|it| it.0 == source);
                sums * fit.response(parameter, curves) * own.map_or(0.0, |it| it.2)
            };
            inputs.extend(groups.values().map(|curves| (source, parameter, shift(curves))));
        }
        inputs.extend(unreached_walls(fit).map(|it| ("wall not reached", Gap, sums * it)));
        // A prior's share of a variance follows from the covariance with its unknown.
        let covariances = sums * &fit.linear.covariance;
        let mut variances = covariances.component_mul(sums).column_sum();
        let (mut of_priors, mut allowances) =
            (BTreeMap::new(), vec![1.0; unknowns.variables.len()]);
        for (&term, curve) in
            fit.terms.iter().flat_map(|term| series.curves().map(move |it| (term, it)))
        {
            let size = series.key(term, curve).map(|key| series.size(key.0, curve));
            allowances[series.layout().place(term, curve)] = size.map_or(1.0, |it| it.allowance);
        }
        let mut add = |places: &[usize], covariances: &DMatrix<f64>| {
            for (&place, column) in places.iter().zip(covariances.column_iter()) {
                if let Some(prior) = unknowns.variables[place].prior {
                    let share = column.map(|it| (it / prior.deviation).powi(2));
                    let sum = of_priors
                        .entry(series.layout().parameter_at(place))
                        .or_insert_with(|| DVector::zeros(sums.nrows()));
                    // An effect may be larger than the curves have made it.
                    sum.axpy(allowances[place], &share, 1.0);
                    variances.axpy(allowances[place] - 1.0, &share, 1.0);
                }
            }
        };
        add(&unknowns.shared, &covariances);
        for (block, columns) in fit.blocks.iter().zip(&unknowns.blocks) {
            let answers = block.answers.columns(0, columns.shared.len()).transpose();
            add(&columns.own, &(covariances.select_columns(&columns.shared) * answers));
        }
        Self { fit, variances, of_priors, inputs, misfits }
    }

    /// For a free `column` of `parameter`. The model is never taken to be better than `finest`.
    pub fn parts(&self, parameter: Parameter, column: usize, finest: f64) -> Vec<Part> {
        let series = &self.fit.series;
        let share = |wanted: &dyn Fn(Parameter) -> bool| -> f64 {
            self.of_priors.iter().filter(|it| wanted(*it.0)).map(|it| it.1[column]).sum()
        };
        let measured = &series.settings().measured;
        let known = share(&|it| measured.contains_key(&it));
        let between = share(&|it| matches!(it, OwnSlip | OwnCompliance));
        let sought =
            share(&|it| it.row().treatment == Treatment::Sought && !measured.contains_key(&it));
        let (variance, others) =
            (self.variances[column].max(0.0), series.members().len() as f64 - 1.0);
        let coherent = if self.misfits {
            (others * (variance - known - between).max(0.0)).sqrt()
        } else {
            0.0
        };
        let mut parts = vec![
            Part::new("noise", (variance - known - sought).max(0.0).sqrt()),
            Part::estimated("disagreement between curves", between.sqrt(), others),
            Part::new("model misfit", coherent.max(finest)),
            Part::new("instrument", (sought - between).max(0.0).sqrt()),
        ];
        parts.extend(
            measured.keys().filter_map(|it| {
                Some(Part::new(it.name(), self.of_priors.get(it)?[column].sqrt()))
            }),
        );
        for input in self.inputs.chunk_by(|a, b| a.0 == b.0).filter(|it| it[0].1 != parameter) {
            let shifts = || input.iter().map(|each| each.2[column]);
            let size = shifts().fold(0.0, f64::hypot);
            parts.push(Part::common(input[0].0, size.copysign(shifts().sum())));
        }
        parts
    }

    /// Of `parameter` as `curve` has it.
    pub fn estimate(&self, parameter: Parameter, curve: usize) -> Option<Estimate> {
        let (column, model) =
            (self.fit.free_column(parameter, curve)?, self.fit.series.model(curve));
        let finest = if parameter == Slip { FINEST_SLIP / model.slope(Slip) } else { 0.0 };
        Some(Estimate::of(parameter, model[parameter], self.parts(parameter, column, finest)))
    }
}

/// For each surface that the sphere may not have touched, how that shifts its spots' slip lengths. A gap
/// at contact would not show it, since it changes nothing that such curves see.
fn unreached_walls(fit: &Linearised) -> impl Iterator<Item = DVector<f64>> {
    let mut surfaces: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for curve in fit.series.curves() {
        surfaces.entry(fit.series.groups(curve).surface).or_default().push(curve);
    }
    surfaces.into_values().filter_map(|curves| {
        let doubt = of_unreached_wall(&fit.series, curves[0])?;
        let mut shift = DVector::zeros(fit.free.len());
        for curve in curves {
            shift[fit.free_column(Slip, curve)?] = doubt / fit.series.model(curve).slope(Slip);
        }
        Some(shift)
    })
}
