//! The error budget of a joint fit.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector};

use crate::fit::joint::Linearised;
use crate::fit::joint::doubts::{OF_SLIP, OfSlip, uncertain_inputs, uncertain_inputs_of};
use crate::fit::row::{Scope, Treatment};
use crate::fit::table::Parameter::{self, *};
use crate::model::NANOMETRE;
use crate::numerics::places_of;
use crate::results::estimate::{Estimate, Part};

/// Bins, the smoothed path and the integrator bias the slip length by up to about this, however many
/// curves there are.
const FINEST_SLIP: f64 = 0.02 * NANOMETRE;

/// What each source of error does to the fit's shared columns.
#[derive(Clone)]
pub struct Budget<'f, 'a> {
    pub fit: &'f Linearised<'a>,
    /// Each uncertain input's name, its parameter, and the shift for one standard error. What
    /// belongs to a surface is there once for each, since their errors are independent.
    pub inputs: Vec<(&'f str, Parameter, DVector<f64>)>,
    /// For each place in the vector, the factor by which its effect may be larger than the curves made it.
    pub allowances: Vec<f64>,
    /// Whether the model lacks something that all curves share, and that does not average down.
    pub misfits: bool,
}

impl<'f, 'a> Budget<'f, 'a> {
    pub fn new(fit: &'f Linearised<'a>, misfits: bool) -> Self {
        let series = &fit.series;
        let mut allowances = vec![1.0; series.point().len()];
        for (&term, curve) in
            fit.terms.iter().flat_map(|term| series.curves().map(move |it| (term, it)))
        {
            let size = series.key(term, curve).map(|key| series.size(key.0, curve));
            allowances[series.layout().place(term, curve)] = size.map_or(1.0, |it| it.allowance);
        }
        Self { fit, inputs: shifts(fit), allowances, misfits }
    }

    /// The variance of each of `sums`, and the part of it that comes from each parameter's prior.
    fn variances(&self, sums: &DMatrix<f64>) -> (DVector<f64>, BTreeMap<Parameter, DVector<f64>>) {
        let (fit, unknowns) = (self.fit, self.fit.unknowns());
        // A prior's share of a variance follows from the covariance with its unknown.
        let covariances = fit.linear.covariance.times_each(sums);
        let mut variances = covariances.component_mul(sums).row_sum_tr();
        let (covariances, mut of_priors) = (covariances.transpose(), BTreeMap::new());
        let mut add = |places: &[usize], covariances: &DMatrix<f64>| {
            for (&place, column) in places.iter().zip(covariances.column_iter()) {
                if let Some(prior) = unknowns.variables[place].prior {
                    let share = column.map(|it| (it / prior.deviation).powi(2));
                    let sum = of_priors
                        .entry(fit.series.layout().parameter_at(place))
                        .or_insert_with(|| DVector::zeros(sums.ncols()));
                    sum.axpy(self.allowances[place], &share, 1.0);
                    variances.axpy(self.allowances[place] - 1.0, &share, 1.0);
                }
            }
        };
        add(&unknowns.shared, &covariances);
        for (block, columns) in fit.blocks.iter().zip(&unknowns.blocks) {
            let answers = block.answers.columns(0, columns.shared.len()).transpose();
            add(&columns.own, &(covariances.select_columns(&columns.shared) * answers));
        }
        (variances, of_priors)
    }

    /// For a `sum` that weighs the fit's columns, and that stands for `parameter`. The model is never
    /// taken to be better than `finest`.
    pub fn parts(&self, parameter: Parameter, sum: DVector<f64>, finest: f64) -> Vec<Part> {
        self.parts_of_each(parameter, &DMatrix::from_columns(&[sum]), finest).remove(0)
    }

    /// The same for each column of `sums`.
    pub fn parts_of_each(
        &self,
        parameter: Parameter,
        sums: &DMatrix<f64>,
        finest: f64,
    ) -> Vec<Vec<Part>> {
        let ((variances, of_priors), series) = (self.variances(sums), &self.fit.series);
        let (measured, others) = (&series.settings().measured, series.members().len() as f64 - 1.0);
        let parts = |column: usize| {
            let share = |wanted: &dyn Fn(Parameter) -> bool| -> f64 {
                of_priors.iter().filter(|it| wanted(*it.0)).map(|it| it.1[column]).sum()
            };
            let known = share(&|it| measured.contains_key(&it));
            let between = share(&|it| matches!(it, OwnSlip | OwnCompliance));
            let sought =
                share(&|it| it.row().treatment == Treatment::Sought && !measured.contains_key(&it));
            let variance = variances[column].max(0.0);
            let coherent =
                f64::from(self.misfits) * (others * (variance - known - between).max(0.0)).sqrt();
            let mut parts = vec![
                Part::new("noise", (variance - known - sought).max(0.0).sqrt()),
                Part::estimated("disagreement between curves", between.sqrt(), others),
                Part::new("model misfit", coherent.max(finest)),
                Part::new("instrument", (sought - between).max(0.0).sqrt()),
            ];
            let of_known =
                |it: &Parameter| Some(Part::new(it.name(), of_priors.get(it)?[column].sqrt()));
            parts.extend(measured.keys().filter_map(of_known));
            for input in self.inputs.chunk_by(|a, b| a.0 == b.0).filter(|it| it[0].1 != parameter) {
                let shifts: Vec<_> =
                    input.iter().map(|it| it.2.dot(&sums.column(column))).collect();
                let size = shifts.iter().copied().fold(0.0, f64::hypot);
                parts.push(Part::common(input[0].0, size.copysign(shifts.iter().sum())));
            }
            parts
        };
        (0..sums.ncols()).map(parts).collect()
    }

    /// Of `parameter` as `curve` has it.
    pub fn estimate(&self, parameter: Parameter, curve: usize) -> Option<Estimate> {
        let (column, model) =
            (self.fit.free_column(parameter, curve)?, self.fit.series.model(curve));
        let finest = if parameter == Slip { FINEST_SLIP / model.slope(Slip) } else { 0.0 };
        Some(Estimate::of(
            parameter,
            model[parameter],
            self.parts(parameter, self.fit.unit(column), finest),
        ))
    }
}

/// As [`Budget::inputs`] has them.
fn shifts<'f>(fit: &'f Linearised) -> Vec<(&'f str, Parameter, DVector<f64>)> {
    let (series, mut shifts) = (&fit.series, Vec::new());
    for (source, parameter, _) in uncertain_inputs(series) {
        // A surface is as rough in one condition as in another.
        let material = |curve| series.groups(curve).material;
        let group = |curve| (parameter.row().scope == Scope::Surface).then(|| material(curve));
        let groups = places_of(series.curves().map(group));
        let shift = |curves: &Vec<usize>| {
            let own = uncertain_inputs_of(series, curves[0]).into_iter().find(|it| it.0 == source);
            fit.response(parameter, curves) * own.map_or(0.0, |it| it.2)
        };
        shifts.extend(groups.values().map(|curves| (source, parameter, shift(curves))));
    }
    for (source, doubt) in OF_SLIP {
        shifts.extend(of_each_surface(fit, doubt).map(|it| (source, Gap, it)));
    }
    shifts
}

/// For each surface that has this `doubt`, how it shifts its spots' slip lengths.
fn of_each_surface(fit: &Linearised, doubt: OfSlip) -> impl Iterator<Item = DVector<f64>> {
    fit.unknowns().partition.clusters.iter().filter_map(move |surface| {
        let doubt = doubt(&fit.series, surface.blocks[0])?;
        let mut shift = DVector::zeros(fit.free.len());
        for &curve in &surface.blocks {
            shift[fit.free_column(Slip, curve)?] = doubt / fit.series.model(curve).slope(Slip);
        }
        Some(shift)
    })
}
