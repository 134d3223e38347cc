"""Writing files without harming what is already there."""

from __future__ import annotations

import os
import secrets
import stat
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from ..errors import DataError
from .checks import brief

# A draft that is being written changes every moment. A day allows for a file server's clock.
_ABANDONED_AFTER = 24 * 3600
_OPEN_FILES = Path("/proc/self/fd")


def checked_path(path: Any, wanted: str) -> Path:
    """``path`` with ``~`` expanded, if it is one that the system can be asked about."""
    try:
        if b"\0" in os.fsencode(path):
            raise ValueError
        # Unlike Path's, this leaves a name such as ~draft alone if there is no such user.
        return Path(os.path.expanduser(os.fsdecode(path)))  # noqa: PTH111
    except (TypeError, ValueError):
        raise DataError(f"the path must be {wanted}, not {brief(path)}") from None


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Turns the system's refusals into ours."""
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        raise DataError(f"{path}: cannot be written ({cause}); choose another place") from error


class Draft:
    """A file in ``folder`` that is gone at the end of its ``with``, unless it was published.

    Where the system allows, it has no name until then, so that even a kill leaves nothing.
    """

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._path = folder / f".afmslip-{secrets.token_hex(6)}.part"
        self._nameless = _nameless_file(folder)
        self.file = self._nameless or self._path.open("xb")

    def __enter__(self) -> Draft:
        return self

    def __exit__(self, *error: object) -> None:
        try:
            self.file.close()
        finally:
            self._path.unlink(missing_ok=True)

    def take_access_of(self, old: os.stat_result) -> None:
        handle = self.file.fileno()
        # Only some systems and disks have owners and modes, and only root may give a file away.
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with suppress(OSError, AttributeError):
                os.fchown(handle, owner, group)
        with suppress(OSError, AttributeError):
            os.fchmod(handle, stat.S_IMODE(old.st_mode))

    def flush(self) -> None:
        if not self.file.closed:
            self.file.flush()
            os.fsync(self.file.fileno())

    def publish(self, target: Path, *, replace: bool = True) -> None:
        """Give the whole file its name. Unless it may ``replace``, a name in use is an error."""
        self.flush()
        if self._nameless:
            # Without a descriptor, older Pythons would link to the link and not to the file.
            handle = self.file.fileno()
            os.link(_OPEN_FILES / str(handle), self._path if replace else target, src_dir_fd=handle)
        self.file.close()
        if replace:
            self._path.replace(target)
        elif not self._nameless:
            _rename_if_free(self._path, target)
        self._nameless = None
        _remove_abandoned_drafts(target.parent)

    def withdraw(self, target: Path) -> None:
        """Take back what was published, so that it can be given another name."""
        target.replace(self._path)


def _rename_if_free(source: Path, target: Path) -> None:
    if os.name == "nt":
        # There, and only there, renaming refuses to replace.
        source.rename(target)
        return
    try:
        os.link(source, target)
        source.unlink()
    except FileExistsError:
        raise
    except OSError:
        # On a disk without links, only an empty file can reserve the name.
        target.touch(exist_ok=False)
        source.replace(target)


def _nameless_file(folder: Path) -> BinaryIO | None:
    if hasattr(os, "O_TMPFILE") and _OPEN_FILES.is_dir():
        with suppress(OSError):
            return os.fdopen(os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o666), "wb")
    return None


def _remove_abandoned_drafts(folder: Path) -> None:
    with suppress(OSError):
        for draft in folder.glob(f".afmslip-{'[0-9a-f]' * 12}.part"):
            if time.time() - draft.stat().st_mtime > _ABANDONED_AFTER:
                draft.unlink()


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place and the mode of ``path`` only once it has been written whole."""
    with writing_to(path):
        # Following a link keeps the link, and replaces what it points to.
        target = Path(os.path.realpath(path))
        old = target.stat() if os.path.lexists(target) else None
        if old and not stat.S_ISREG(old.st_mode):
            raise DataError(f"{path}: is not an ordinary file; choose another name")
        # Root may write anywhere, but the mode still says what was meant.
        if old and not (old.st_mode & 0o222 and os.access(target, os.W_OK)):
            raise DataError(f"{path}: is write-protected; choose another name, or make it writable")
        with Draft(target.parent) as draft:
            if old:
                draft.take_access_of(old)
            yield draft.file
            draft.publish(target)


def publish_if_free(drafts: Sequence[Draft], places: Sequence[Path]) -> bool:
    """Publish all the drafts, or none if a place is taken, even by another process just now."""
    # The slow part comes before any name is taken.
    for draft in drafts:
        draft.flush()
    with suppress(FileExistsError), ExitStack() as published:
        for draft, place in zip(drafts, places, strict=True):
            draft.publish(place, replace=False)
            published.callback(draft.withdraw, place)
        published.pop_all()
        return True
    return False


def check_writable(folder: Path) -> None:
    """Refuse now what writing would refuse after long work. It leaves nothing behind."""
    with writing_to(folder):
        for place in (folder, *folder.absolute().parents):
            with suppress(FileNotFoundError):
                place.lstat()
                break
        if place is folder:
            with Draft(folder):
                return
        # A place may allow new folders and no files, as the root of a Windows drive does.
        trial = place / f".afmslip-{secrets.token_hex(6)}"
        trial.mkdir()
        trial.rmdir()
