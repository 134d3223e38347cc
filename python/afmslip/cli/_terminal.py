"""Writing to a terminal or a pipe, whatever its encoding."""

import errno
import io
import os
import shlex
import subprocess
import sys
from typing import TextIO

from .._plumbing.prose import printable


def show(text: str) -> None:
    """Print the command's answer."""
    _write(text, sys.stdout)


def tell(message: str) -> None:
    """Print one line on standard error."""
    _write(printable(message), sys.stderr)


def quoted(words: list[str]) -> str:
    """As they are typed in the user's shell."""
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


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
