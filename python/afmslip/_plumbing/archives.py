"""The members of a zip archive, whose stated sizes may be false."""

import zipfile


def unpacked_size(pack: zipfile.ZipFile) -> int:
    return sum(member.file_size for member in pack.infolist())


def unpacked(pack: zipfile.ZipFile, name: str) -> bytes:
    """A member's bytes, with their checksum tested. No more than its stated size is unpacked."""
    member = pack.getinfo(name)
    # The library cannot stop the other methods at a size.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile(f"{name} is compressed in an unusual way")
    with pack.open(member) as file:
        return file.read(member.file_size + 1)
