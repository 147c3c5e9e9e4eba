"""The checkpoint file: a zip of one JSON document and some arrays, replaced atomically."""

import contextlib
import hashlib
import io
import json
import os
import time
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import CheckpointError, RunError

FORMAT = "deap_tribes checkpoint"
VERSION = 3
_DOCUMENT = "run.json"
_DIGEST_LENGTH = 64
_SECONDS_BEFORE_RETRIES = (0.01, 0.1, 0.5, 1, 2, 4)


# JSON, whose shape is the format's: the checksum and the version vouch for it, not a type.
Document = dict[str, Any]


class Contents(NamedTuple):
    """What a checkpoint holds."""

    document: Document
    arrays: dict[str, np.ndarray]


def refusal(path: Path, reason: str) -> CheckpointError:
    """The error for a file that cannot be resumed."""
    return CheckpointError(
        f"the checkpoint {path} {reason}. It was left untouched; to start afresh, "
        "name another file or delete it"
    )


def check_writable(path: Path) -> None:
    """Fail now, rather than after the first generation."""
    folder = path.resolve().parent
    if not folder.is_dir():
        raise CheckpointError(f"the checkpoint's folder {folder} does not exist: create it first")
    if not os.access(folder, os.W_OK):
        raise CheckpointError(f"the checkpoint's folder {folder} is not writable: choose another")


def write_archive(path: Path, contents: Contents) -> None:
    """Replace the file in one step, so that a crash leaves either the old one or the new."""
    data = _pack(contents)
    target = path.resolve()
    # A fixed name, so that the next save clears what a killed one left behind.
    partial = target.with_name(f".{target.name}.partial")
    try:
        partial.unlink(missing_ok=True)
        with partial.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        _replace_patiently(partial, target)
    except OSError as error:
        previous = "The previous checkpoint is whole" if target.exists() else "Nothing was saved"
        remedy = (
            "close any program that has it open, and check that you may write there"
            if isinstance(error, PermissionError)
            else "make room on the disk or choose another place"
        )
        raise RunError(
            f"could not save the checkpoint {path}: {error.strerror or error}. {previous}; "
            f"{remedy}, then run again"
        ) from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink(missing_ok=True)


def _replace_patiently(partial: Path, target: Path) -> None:
    """Windows refuses while another program, such as a virus scanner, has either file open."""
    for seconds in _SECONDS_BEFORE_RETRIES:
        with contextlib.suppress(PermissionError):
            return os.replace(partial, target)
        time.sleep(seconds)
    os.replace(partial, target)


def read_archive(path: Path) -> Contents:
    """Read a file, or refuse it with the reason."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise refusal(path, f"cannot be read: {error.strerror}") from error
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            document = json.loads(archive.read(_DOCUMENT))
            _check_version(path, document)
            if data[-_DIGEST_LENGTH:] != _digest(data[:-_DIGEST_LENGTH]):
                raise ValueError("its checksum does not match")
            arrays = {
                name.removesuffix(".npy"): np.load(archive.open(name), allow_pickle=False)
                for name in archive.namelist()
                if name != _DOCUMENT
            }
    except CheckpointError:
        raise
    except Exception as error:  # zipfile, zlib, json and NumPy each have errors of their own
        raise refusal(path, f"is damaged or is not a checkpoint ({error})") from error
    return Contents(document, arrays)


def _check_version(path: Path, document: Document) -> None:
    if document["format"] != FORMAT:
        raise ValueError(f"its format is {document['format']!r}")
    if document["version"] > VERSION:
        raise refusal(
            path,
            f"has format version {document['version']}, newer than this release's {VERSION}: "
            "upgrade deap_tribes to resume it",
        )


def _pack(contents: Contents) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        document = {"format": FORMAT, "version": VERSION, **contents.document}
        text = json.dumps(document, separators=(",", ":"), allow_nan=False)
        archive.writestr(_DOCUMENT, text, zipfile.ZIP_DEFLATED, compresslevel=1)
        for name, array in contents.arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=array.nbytes > 2**30) as member:
                np.save(member, array, allow_pickle=False)
        archive.comment = bytes(_DIGEST_LENGTH)  # the zip's last bytes: room for the checksum
    body = buffer.getvalue()[:-_DIGEST_LENGTH]
    return body + _digest(body)


def _digest(body: bytes) -> bytes:
    return hashlib.sha256(body).hexdigest().encode()
