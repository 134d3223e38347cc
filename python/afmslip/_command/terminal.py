"""Writing to a terminal or a pipe, whatever its encoding."""

import errno
import sys
from typing import TextIO

from .._plumbing.prose import printable

_IN_ASCII = str.maketrans(
    {"µ": "u", "μ": "u", "±": "+/-", "×": "x", "−": "-", "…": "...", "²": "^2", "°": "deg "}
)


def show(text: str) -> None:
    """Print the command's answer."""
    _write(text, sys.stdout)


def tell(message: str) -> None:
    """Print one line on standard error."""
    _write(printable(message), sys.stderr)


def _write(text: str, stream: TextIO | None) -> None:
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        text = text.translate(_IN_ASCII).encode(encoding, "backslashreplace").decode(encoding)
    try:
        print(text, file=stream, flush=True)
    except OSError as error:
        # That is what Windows says of a pipe whose reader has gone.
        if error.errno == errno.EINVAL:
            raise BrokenPipeError from error
        raise
