"""The user's own text in a figure: never read as markup, and in a font that has its characters."""

import warnings
from contextlib import suppress
from functools import lru_cache
from typing import Any

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..errors import DataWarning


class CaptionedFigure(Figure):
    """Its caption tells of the characters that no font has, in place of a warning."""

    remark = ""


def literal(ax: Axes, text: str) -> tuple[str, dict[str, Any]]:
    """What to write on ``ax`` for ``text``, and the properties to write it with."""
    families, missing = _fonts_for(text, tuple(mpl.rcParams["font.family"]), _usual_font())
    if missing:
        remark = (
            "No font on this machine has some characters of a name, so their codes are shown. "
            "Install a font for that script, and clear matplotlib's font cache."
        )
        if isinstance(ax.figure, CaptionedFigure):
            ax.figure.remark = remark
        else:
            warnings.warn(f"{text}: {remark}", DataWarning, stacklevel=2)
    shown = "".join(ascii(letter)[1:-1] if letter in missing else letter for letter in text)
    return shown, {"fontfamily": families, "parse_math": False, "usetex": False}


def _usual_font() -> str:
    return font_manager.findfont(font_manager.FontProperties())


@lru_cache
def _fonts_for(text: str, families: tuple[str, ...], usual: str) -> tuple[list[str], set[str]]:
    """``families`` with those that make up for the ``usual`` font, and what is still missing."""
    chosen, missing = list(families), _lacking(usual, set(text) - {"\n"})
    upright = [font for font in font_manager.fontManager.ttflist if font.style == "normal"]
    # The user's own choice comes first. A font of last resort has only boxes.
    for font in sorted(upright, key=lambda it: (it.name not in families, "Sans" not in it.name)):
        if missing and not font.name.replace(" ", "").lstrip(".").startswith("LastResort"):
            # A font may have been removed since matplotlib listed it.
            with suppress(OSError, RuntimeError):
                if _lacking(font.fname, missing) != missing:
                    regular = font_manager.findfont(font_manager.FontProperties(family=[font.name]))
                    chosen.append(font.name)
                    missing = _lacking(regular, missing)
    return chosen, missing


def _lacking(font: str, letters: set[str]) -> set[str]:
    glyphs = font_manager.get_font(font)
    return {letter for letter in letters if not glyphs.get_char_index(ord(letter))}


def label(ax: Axes, axis: str, text: str) -> None:
    """Label the ``axis``, which is x or y."""
    shown, style = literal(ax, text)
    getattr(ax, f"set_{axis}label")(shown, **style)
