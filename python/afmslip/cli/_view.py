"""``afmslip view``: look through curves, and print the option that leaves out the bad ones."""

import argparse
from collections.abc import Collection, Sequence

from ..browsing import browse
from ..errors import DataError
from ..reading import read
from ..storage import load
from ._read_options import add_read_options, read_options
from ._terminal import quoted, show, tell


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILES [options]"
    parser.description = (
        "Show the curves one at a time in a window. The arrow keys step, and x strikes a curve out "
        "or puts it back. Closing the window prints the --exclude option for those struck out."
    )
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILES",
        help="files, folders or globs; or one saved .afmslip result, to see its flags and fits",
    )
    add_read_options(parser)
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> None:
    import matplotlib.pyplot as plt

    from ..plots._browser import responds

    is_saved = len(args.files) == 1 and args.files[0].lower().endswith(".afmslip")
    browser = browse(load(args.files[0]) if is_saved else read(args.files, **read_options(args)))
    at_first = browser.excluded
    try:
        plt.show()
    except KeyboardInterrupt:
        # The work of looking is not lost.
        _show_option(browser.excluded, {it.name for it in browser._given})
        raise
    finally:
        plt.close(browser.figure)
    if not responds() and browser.excluded == at_first:
        raise DataError(
            "no window can be opened; view needs a display, and tkinter or Qt (pip install PySide6)"
        )
    _show_option(browser.excluded, {it.name for it in browser._given})


def _show_option(struck: Sequence[str], names: Collection[str]) -> None:
    if struck:
        show(exclude_option(struck, names))
    else:
        tell("No curve is struck out.")


def exclude_option(struck: Sequence[str], names: Collection[str]) -> str:
    """As it is typed. A list that could be read in another way is given a name at a time."""
    joined = ",".join(struck)
    is_clear = joined not in names and not any("," in name for name in struck)
    words: list[str] = []
    for value in [joined] if is_clear else struck:
        words += [f"--exclude={value}"] if value.startswith("-") else ["--exclude", value]
    return quoted(words)
