"""The bytes of a file or of standard input, without their compression."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable
from difflib import get_close_matches
from pathlib import Path
from typing import IO

from .limits import check_bytes
from .messages import InputError, quote, quote_all

_CHUNK = 1 << 20
_COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], io.BufferedIOBase]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
# zipfile raises RuntimeError for a password, and its subclass for an unknown method.
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)


def read_bytes(file: str) -> bytes:
    """The file as it is stored. ``-`` is standard input."""
    if file == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("Nothing is piped to standard input. Give the name of a file.")
        return _read_all(sys.stdin.buffer)
    path = Path(os.path.expanduser(file))
    try:
        check_bytes(path.stat().st_size)
        with path.open("rb") as stream:
            return _read_all(stream)
    except FileNotFoundError:
        raise InputError(f"There is no file {file!r}. {_suggest_file(path)}") from None
    except OSError as error:
        raise InputError(f"Cannot read {file!r}: {error.strerror}. Give a table's file.") from None


def expand(data: bytes) -> bytes:
    """Undo gzip, bzip2, xz or zip, whatever the file is called. A workbook stays zipped."""
    try:
        if data.startswith(b"PK\x03\x04"):
            return _unzip(data)
        for signature, open_compressed in _COMPRESSIONS.items():
            if re.match(signature, data):
                # Measuring first keeps a file that expands too far out of memory.
                size = 0
                with open_compressed(io.BytesIO(data)) as stream:
                    while chunk := stream.read(_CHUNK):
                        check_bytes(size := size + len(chunk))
                    stream.seek(0)
                    return _read_all(stream)
    except _DAMAGE as error:
        raise InputError(
            f"The file cannot be unpacked ({error}). It may be cut short: copy or save it again."
        ) from None
    return data


def _read_all(stream: IO[bytes] | io.BufferedIOBase) -> bytes:
    data = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        check_bytes(data.tell() + len(chunk))
        data.write(chunk)
    return data.getvalue()


def _unzip(data: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_bytes(sum(member.file_size for member in archive.infolist()))
        names = archive.namelist()
        if "[Content_Types].xml" in names:
            return data
        if "content.xml" in names:
            raise InputError("This is an OpenDocument file. Save it as .xlsx or CSV.")
        if names and all(name.endswith(".npy") for name in names):
            raise InputError("This is a NumPy archive. Write the table with numpy.savetxt.")
        files = [name for name in names if not re.search(r"/$|^__MACOSX/|\.DS_Store$", name)]
        if len(files) != 1:
            raise InputError(
                f"The archive holds {quote_all(files) or 'no file'}. Unpack it and give one table."
            )
        with archive.open(files[0]) as stream:
            return _read_all(stream)


def _suggest_file(path: Path) -> str:
    try:
        nearest = get_close_matches(path.name, os.listdir(path.parent), n=1, cutoff=0.75)
    except OSError:
        nearest = []
    return f"Did you mean {quote(nearest[0])}?" if nearest else "Check its name and folder."
