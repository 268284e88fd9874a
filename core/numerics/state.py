"""Engine state as bytes: versioned JSON and plain arrays, never pickle."""

import json
import zlib
from typing import Any, Protocol

import numpy as np

State = dict[str, Any]
"""Anything that JSON holds, and numpy arrays of numbers."""

_ARRAY = "$array"


class Saveable(Protocol):
    """A part of the engine that can give its state, and resume from it."""

    def state(self) -> State: ...

    def restore(self, state: State) -> None: ...


class UnreadableStateError(ValueError):
    """The state is damaged or from another version. Rebuild it from the spins."""


def pack(version: str, state: State) -> bytes:
    """Turn a state into compressed bytes: a line of JSON, and then the bytes of its arrays.

    An .npz file would cost far more for each array.
    """
    data = bytearray()

    def describe(array: np.ndarray) -> State:
        stored = array
        if array.dtype.kind == "i" and array.min(initial=0) >= 0:
            stored = array.astype(np.min_scalar_type(array.max(initial=0)))
        description = [len(data), stored.dtype.str, array.dtype.str, array.shape]
        data.extend(stored.tobytes())
        return {_ARRAY: description}

    header = json.dumps([version, state], default=describe)
    return zlib.compress(header.encode() + b"\n" + data, level=1)


def unpack(version: str, packed: bytes) -> State:
    """Read what `pack` wrote. Raises `UnreadableStateError` for damage or another version."""

    def revive(value: State) -> Any:
        if _ARRAY not in value:
            return value
        offset, stored_type, array_type, shape = value[_ARRAY]
        stored = np.frombuffer(data, stored_type, int(np.prod(shape)), offset)
        return stored.astype(array_type).reshape(shape)

    try:
        header, _, data = zlib.decompress(packed).partition(b"\n")
        found, state = json.loads(header, object_hook=revive)
    except (zlib.error, TypeError, ValueError) as error:
        raise UnreadableStateError(f"the saved state is damaged: {error}") from error
    if found != version:
        raise UnreadableStateError(f"the saved state is of version {found}, not {version}")
    return state
