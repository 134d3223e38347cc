//! Bindings of the model and of synthetic curves.

use numpy::{IntoPyArray, PyArray1, PyArray2, PyArray3, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use pythonize::{depythonize, pythonize};
use serde::Deserialize;

use super::waiting;
use crate::curve::{Branch, smoothing};
use crate::model::double_layer::Setting;
use crate::model::slip::SlipFactor;
use crate::model::wall::TabulatedLaw;
use crate::model::{
    DoubleLayer, Lever, Path, System, Wall, electrolyte, far_field, simulation, tabulated_force,
    viscosity,
};
use crate::synthesis;
use crate::watch::Watch;

type Array<'py> = PyReadonlyArray1<'py, f64>;
type Object<'py> = Bound<'py, PyAny>;
type Table<'py> = Bound<'py, PyArray2<f64>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Ramp {
    start: f64,
    depth: f64,
    speed: f64,
}

fn path(ramp: &Object<'_>) -> PyResult<Path> {
    let Ramp { start, depth, speed } = depythonize(ramp)?;
    Ok(Path::ramp(start, depth, speed))
}

/// A short simulation takes less time than a thread to watch it would.
fn watched_if_long<T: Send>(
    py: Python<'_>,
    samples: usize,
    work: impl FnOnce(&Watch) -> crate::error::Result<T> + Send,
) -> PyResult<T> {
    if samples > simulation::BLOCK {
        return waiting::run(py, 1, &py.None(), work);
    }
    Ok(py.detach(|| work(&Watch::default()))?)
}

fn mapped<'py>(
    py: Python<'py>,
    values: &Array<'py>,
    map: impl Fn(f64) -> f64 + Sync,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let values = values.as_slice()?;
    Ok(py.detach(|| values.iter().map(|&value| map(value)).collect::<Vec<_>>()).into_pyarray(py))
}

#[pyfunction]
fn slip_factor<'py>(
    py: Python<'py>,
    separations: Array<'py>,
    slip: [f64; 2],
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let factor = SlipFactor::new(slip);
    mapped(py, &separations, |separation| factor.at(separation))
}

#[pyfunction]
fn brenner_factor<'py>(py: Python<'py>, gaps: Array<'py>) -> PyResult<Bound<'py, PyArray1<f64>>> {
    mapped(py, &gaps, far_field::drag_over_stokes)
}

#[pyfunction]
fn stiffness_ratio(radius: f64, length: f64, tilt: f64) -> PyResult<f64> {
    let lever = Lever { radius, length, tilt, k_eff: 1.0, drag_length: 0.0 };
    lever.check(0.0)?;
    Ok(lever.geometry().stiffness_ratio(0.0))
}

#[pyfunction]
fn viscosity_at(temperature: f64, points: Option<Vec<(f64, f64)>>) -> PyResult<f64> {
    Ok(match points {
        Some(points) => viscosity::from_points(temperature, &points),
        None => viscosity::of_water(temperature),
    }?)
}

#[pyfunction]
fn glycerol_viscosity(temperature: f64, mass_fraction: f64) -> PyResult<f64> {
    Ok(viscosity::of_glycerol(temperature, mass_fraction)?)
}

#[pyfunction]
fn sucrose_viscosity(temperature: f64, mass_fraction: f64) -> PyResult<f64> {
    Ok(viscosity::of_sucrose(temperature, mass_fraction)?)
}

/// The Debye length, and the conductivity if the salt is NaCl.
#[pyfunction]
fn salt_water(salt: f64, temperature: f64) -> PyResult<(f64, f64)> {
    let conductivity = electrolyte::sodium_chloride_conductivity(salt, temperature)?;
    Ok((electrolyte::debye_length(salt, temperature), conductivity))
}

#[pyfunction]
fn double_layer_force(potential: f64, length: f64, radius: f64, gap: f64, temperature: f64) -> f64 {
    DoubleLayer::of_potential(potential, length, Setting { radius, gap, temperature }).force
}

#[pyfunction]
fn drainage_law_gaps() -> Vec<f64> {
    TabulatedLaw::gaps().into()
}

#[pyfunction]
fn check_drainage_law(factors: Vec<f64>) -> PyResult<()> {
    Ok(TabulatedLaw::try_from(factors).map(drop)?)
}

#[pyfunction]
fn distant_slip(wall: Object<'_>, slip: [f64; 2]) -> PyResult<(f64, f64)> {
    Ok(depythonize::<Wall>(&wall)?.distant_slip(slip).into())
}

#[pyfunction]
fn simulate<'py>(
    py: Python<'py>,
    system: Object<'py>,
    ramp: Object<'py>,
    samples: usize,
) -> PyResult<(Table<'py>, Object<'py>)> {
    let (system, path): (System, _) = (depythonize(&system)?, path(&ramp)?);
    let (table, landmarks) = watched_if_long(py, 2 * samples, |watch| {
        simulation::simulate(&system, &path, &simulation::even_times(&path, samples), watch)
    })?;
    Ok((table.into_pyarray(py), pythonize(py, &landmarks)?))
}

/// The first `turn` samples are the approach.
#[pyfunction]
fn simulate_path<'py>(
    py: Python<'py>,
    system: Object<'py>,
    time: Array<'py>,
    piezo: Array<'py>,
    turn: usize,
) -> PyResult<(Table<'py>, Object<'py>)> {
    let (system, time, piezo): (System, _, _) =
        (depythonize(&system)?, time.as_slice()?, piezo.as_slice()?);
    let (table, landmarks) = watched_if_long(py, time.len(), |watch| {
        let (path, _) =
            smoothing::smooth([(&time[..turn], &piezo[..turn]), (&time[turn..], &piezo[turn..])])?;
        simulation::simulate(&system, &path, time, watch)
    })?;
    Ok((table.into_pyarray(py), pythonize(py, &landmarks)?))
}

#[pyfunction]
fn sweep<'py>(
    py: Python<'py>,
    ramps: Vec<(Object<'py>, Object<'py>)>,
    samples: usize,
    threads: usize,
    progress: Py<PyAny>,
) -> PyResult<(Bound<'py, PyArray3<f64>>, Object<'py>)> {
    let mut converted: Vec<(System, Path)> = Vec::with_capacity(ramps.len());
    for (index, (system, ramp)) in ramps.iter().enumerate() {
        let repeated = converted.last().filter(|_| ramps[index - 1].0.is(system));
        converted
            .push((repeated.map_or_else(|| depythonize(system), |last| Ok(last.0))?, path(ramp)?));
    }
    // NumPy's allocator asks for huge pages, which are far quicker to fill from several threads.
    let table = PyArray3::zeros(py, (ramps.len(), simulation::CHANNELS, 2 * samples + 1), false);
    let mut writer = table.readwrite();
    let view = writer.as_array_mut();
    let landmarks =
        waiting::run(py, threads, &progress, |watch| simulation::sweep(&converted, view, watch))?;
    Ok((table, pythonize(py, &landmarks)?))
}

#[pyfunction]
fn lever_shapes<'py>(
    py: Python<'py>,
    system: Object<'py>,
    ramp: Object<'py>,
    times: Array<'py>,
    points: usize,
) -> PyResult<Table<'py>> {
    let (system, path, times): (System, _, _) =
        (depythonize(&system)?, path(&ramp)?, times.as_slice()?);
    let work = |watch: &_| simulation::shapes(&system, &path, times, points, watch);
    Ok(waiting::run(py, 1, &py.None(), work)?.into_pyarray(py))
}

#[pyfunction]
fn record<'py>(
    py: Python<'py>,
    system: Object<'py>,
    ramp: Object<'py>,
    instrument: Object<'py>,
    samples: usize,
    seed: u64,
) -> PyResult<(Table<'py>, usize)> {
    let (system, ramp, instrument) =
        (depythonize(&system)?, depythonize(&ramp)?, depythonize(&instrument)?);
    let (table, boundary) =
        py.detach(|| synthesis::record(&system, &ramp, &instrument, samples, seed))?;
    Ok((table.into_pyarray(py), boundary))
}

#[pyfunction]
fn static_force_terms(separations: Array<'_>, forces: Array<'_>) -> PyResult<(Vec<f64>, f64)> {
    let (terms, misfit) = tabulated_force::terms(separations.as_slice()?, forces.as_slice()?)?;
    Ok((terms.into(), misfit))
}

/// The first `turn` samples are the approach.
#[pyfunction]
fn blemishes<'py>(
    py: Python<'py>,
    time: Array<'py>,
    piezo: Array<'py>,
    voltage: Array<'py>,
    turn: usize,
) -> PyResult<Object<'py>> {
    let (time, piezo, voltage) = (time.as_slice()?, piezo.as_slice()?, voltage.as_slice()?);
    let ramp = [0..turn, turn..time.len()].map(|range| Branch {
        time: &time[range.clone()],
        piezo: &piezo[range.clone()],
        voltage: &voltage[range],
    });
    Ok(pythonize(py, &py.detach(|| synthesis::blemishes::measure(&ramp))?)?)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(slip_factor, module)?)?;
    module.add_function(wrap_pyfunction!(brenner_factor, module)?)?;
    module.add_function(wrap_pyfunction!(stiffness_ratio, module)?)?;
    module.add_function(wrap_pyfunction!(viscosity_at, module)?)?;
    module.add_function(wrap_pyfunction!(glycerol_viscosity, module)?)?;
    module.add_function(wrap_pyfunction!(sucrose_viscosity, module)?)?;
    module.add_function(wrap_pyfunction!(salt_water, module)?)?;
    module.add_function(wrap_pyfunction!(double_layer_force, module)?)?;
    module.add_function(wrap_pyfunction!(drainage_law_gaps, module)?)?;
    module.add_function(wrap_pyfunction!(check_drainage_law, module)?)?;
    module.add_function(wrap_pyfunction!(distant_slip, module)?)?;
    module.add_function(wrap_pyfunction!(simulate, module)?)?;
    module.add_function(wrap_pyfunction!(simulate_path, module)?)?;
    module.add_function(wrap_pyfunction!(sweep, module)?)?;
    module.add_function(wrap_pyfunction!(lever_shapes, module)?)?;
    module.add_function(wrap_pyfunction!(static_force_terms, module)?)?;
    module.add_function(wrap_pyfunction!(blemishes, module)?)?;
    module.add_function(wrap_pyfunction!(record, module)?)
}
