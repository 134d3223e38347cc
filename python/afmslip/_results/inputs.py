"""The uncertainties of a fit's inputs, in words."""

from __future__ import annotations

from ..settings import Settings


def uncertain_inputs(settings: Settings, whose: str = "the") -> dict[str, str]:
    """By their source in the budget. ``whose`` goes before what belongs to a surface."""
    return {
        "roughness": f"{settings.roughness * 1e9:g} nm in {whose} plane of contact",
        "radius": f"{settings.radius_uncertainty * 100:g} % in the radius",
        "viscosity": f"{settings.viscosity_uncertainty * 100:g} % in the viscosity",
        "tilt": f"{settings.tilt_uncertainty_deg:g}° in the tilt",
        "hamaker": f"{settings.hamaker_uncertainty * 100:g} % in {whose} Hamaker constant",
        "probe_slip": f"{settings.probe_slip_uncertainty * 1e9:g} nm in the probe's slip length",
    }
