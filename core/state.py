"""Engine state as bytes: named plain arrays and a version, never pickle."""

import io
import zlib
from collections.abc import Mapping
from zipfile import BadZipFile

import numpy as np

from core.arrays import Arrays


class UnreadableStateError(ValueError):
    """The state is damaged or from another version. Rebuild it from the spins."""


def pack(version: str, parts: Mapping[str, Arrays]) -> bytes:
    arrays = {
        f"{part}/{name}": array for part, named in parts.items() for name, array in named.items()
    }
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, version=np.array(version), **arrays)
    # numpy's own compression has no fast level, and this runs at every checkpoint.
    return zlib.compress(buffer.getvalue(), level=1)


def unpack(version: str, state: bytes) -> dict[str, Arrays]:
    try:
        with np.load(io.BytesIO(zlib.decompress(state)), allow_pickle=False) as archive:
            arrays = dict(archive)
        found = str(arrays.pop("version"))
    except (zlib.error, BadZipFile, EOFError, KeyError, ValueError) as error:
        raise UnreadableStateError(f"the saved state is damaged: {error}") from error
    if found != version:
        raise UnreadableStateError(f"the saved state is of version {found}, not {version}")
    parts: dict[str, Arrays] = {}
    for path, array in arrays.items():
        part, _, name = path.rpartition("/")
        parts.setdefault(part, {})[name] = array
    return parts
