"""The table of plain slip and its rivals, which the settings, the text and the command read."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ..walls import Film, PorousLayer

SHEAR_LAW = "b(γ) = b (1 + γ / 10⁴ s⁻¹)ⁿ"


class Said(NamedTuple):
    """One thing, as a series' summary, a study's summary and a methods paragraph say it.

    In ``methods``, braces stand for the value of the parameter that has the cause's name.
    """

    series: str = ""
    study: str = ""
    methods: str = ""


_NOTHING = Said()


class Switch(NamedTuple):
    """The argument of `fit` that has the cause's name. ``False`` forbids its ``parameter``."""

    parameter: str
    in_help: str


class Layer(NamedTuple):
    """``kind`` is its name in the extension, in a saved file and in the command.

    ``arguments`` are those of the ``wall``, by their names in the table of parameters.
    """

    wall: type[PorousLayer | Film]
    kind: str
    noun: str
    arguments: Mapping[str, str]


@dataclass(frozen=True, kw_only=True)
class Cause:
    """An explanation of the curves. Unless it has a switch or a layer, a parameter has its name.

    Attributes:
        measurement: What would tell it from another cause.
        ranked_as: The cause whose row in the ranking it shares.
        tried_as: How a methods paragraph names its row, if not by the ``noun``.
        in_brief: How its row is named among those that take in the causes that ``stay``.
        stays: Whether the rows of other rivals keep it once it is adopted.
        always_tried: Whether a ranking that lacks its row must say why.
        plane: From where slip is measured when it is in the model.
        remark: What else it makes of the slip length.
        force: That it added a force to the model.
    """

    noun: str
    measurement: str = ""
    ranked_as: str = ""
    tried_as: str = ""
    in_brief: str = ""
    adoptable: bool = True
    stays: bool = False
    always_tried: bool = False
    switch: Switch | None = None
    layer: Layer | None = None
    plane: Said = _NOTHING
    remark: Said = _NOTHING
    force: Said = _NOTHING


_TOP_OF_THE_LAYER = Said(
    series="Slip is measured from the top of the layer.", methods="the top of the layer"
)
PLAIN_SLIP = Cause(
    noun="plain slip",
    adoptable=False,
    plane=Said(
        "Slip is measured from the plane of contact, where the highest peaks touch.",
        "Slip lengths are measured from the plane of contact, unless a warning says otherwise.",
        "the plane of contact, which on rough surfaces is that of the highest asperities",
    ),
)

# The keys are the extension's names.
CAUSES = {
    "none": PLAIN_SLIP,
    "double_layer": Cause(
        noun="a double layer",
        ranked_as="static_force",
        stays=True,
        switch=Switch("double_layer_force", "a double layer"),
        force=Said(
            study="Each surface has a double layer.",
            methods="The model had an exponential double-layer force too.",
        ),
    ),
    "static_force": Cause(
        noun="a static force of any shape",
        measurement="curves slow enough to show the static force alone",
        tried_as="a static force (exponential, or of any shape)",
        stays=True,
        always_tried=True,
        switch=Switch("static_force", "a force of any shape that does not depend on speed"),
        force=Said(
            "A static force of any shape was fitted too.",
            "A static force of any shape was fitted on each surface.",
            "A force of any shape that does not depend on speed was fitted too, as a sum of "
            "exponentials with decay lengths from 2 to 256 nm.",
        ),
    ),
    "hysteresis": Cause(
        noun="hysteresis of the piezo",
        measurement="curves with the piezo's height sensor recorded",
        stays=True,
    ),
    "gap": Cause(
        noun="a gap left at contact",
        measurement="an image of the surfaces, from which contact_gap gives the gap",
        in_brief="a gap",
        always_tried=True,
        plane=Said(
            "Slip is measured from the mean planes, not from contact.",
            "Slip lengths are measured from the mean planes, not from contact.",
            "the surfaces' mean planes, between which a gap ({}) is left at contact",
        ),
    ),
    "porous_layer": Cause(
        noun="a porous layer",
        measurement="the layer's thickness, as from ellipsometry",
        in_brief="a layer",
        layer=Layer(
            PorousLayer,
            "porous",
            "porous layer",
            {"layer_thickness": "thickness", "penetration_length": "penetration_length"},
        ),
        plane=_TOP_OF_THE_LAYER,
    ),
    "film": Cause(
        noun="a film of another viscosity",
        measurement="the film's thickness or its viscosity",
        in_brief="a layer",
        layer=Layer(
            Film,
            "film",
            "film of another viscosity",
            {"film_thickness": "thickness", "relative_viscosity": "relative_viscosity"},
        ),
        plane=_TOP_OF_THE_LAYER,
    ),
    "shear_exponent": Cause(
        noun="slip that depends on the shear rate",
        measurement="a wider range of speeds, or a second viscosity",
        in_brief="a shear law",
        always_tried=True,
        remark=Said(
            "It is the value at a low shear rate.",
            "Slip lengths are the values at a low shear rate.",
            f"It followed the shear rate γ at the wall as {SHEAR_LAW}, and b is what we quote "
            "(n: {}).",
        ),
    ),
    "patches": Cause(
        noun="patchy slip",
        measurement="each speed repeated on one spot, in random order",
        in_brief="patches",
        adoptable=False,
    ),
}

ADOPTABLE = tuple(name for name, it in CAUSES.items() if it.adoptable)
SWITCHES = {name: it.switch for name, it in CAUSES.items() if it.switch}
LAYERS = {name: it.layer for name, it in CAUSES.items() if it.layer}


def rival_of(name: str) -> str:
    """The row of the ranking in which a cause stands."""
    return CAUSES[name].ranked_as or name
