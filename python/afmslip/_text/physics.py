"""What a salt or a wall adds to the model, in words."""

from .._records.fit import FitRecord
from ..settings import Settings
from ..walls import Film, PorousLayer

DRAG = (
    "The electroviscous drag that follows from the double layer was included, with a standard "
    "uncertainty of 30 % for its theory."
)


def wall_text(settings: Settings) -> str | None:
    if settings.wall is None:
        return None
    if isinstance(settings.wall, PorousLayer | Film):
        layer = "film of another viscosity" if isinstance(settings.wall, Film) else "porous layer"
        return (
            f"The substrate has a rigid {layer}. The slip length is the one seen from far away."
        )
    return (
        "A drainage law that was supplied took the place of the slip factor. The slip length is "
        "half its shift of Taylor's force far away."
    )


def salt_text(result: FitRecord) -> str | None:
    salt = result.settings.salt
    sentences = [f"The liquid was given as {salt:g} mM of a 1:1 salt."] if salt else []
    return " ".join(sentences + [DRAG] * result._drags) or None
