"""Writing to a terminal or a pipe, whatever its encoding."""

import errno
import io
import sys
from typing import TextIO

from .._plumbing.prose import printable


def show(text: str) -> None:
    """Print the command's answer."""
    _write(text, sys.stdout)


def tell(message: str) -> None:
    """Print one line on standard error."""
    _write(printable(message), sys.stderr)


def _write(text: str, stream: TextIO | None) -> None:
    if stream is None:
        return
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="backslashreplace")
    try:
        print(text, file=stream, flush=True)
    except OSError as error:
        # That is what Windows says of a pipe whose reader has gone.
        if error.errno == errno.EINVAL:
            raise BrokenPipeError from error
        raise
