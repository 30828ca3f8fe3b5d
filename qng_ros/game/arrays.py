"""The array type of this folder, and the checks that turn a caller's numbers into one."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from qng_ros.errors import GameError

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Array = NDArray[Any]
else:
    Array = np.ndarray


def finite_array(value: object, name: str) -> Array:
    """Copy ``value`` to an array of floats, or say which entry is not a finite number."""
    try:
        given = np.asarray(value)
        if given.dtype.kind not in "fiuO":
            raise TypeError(given.dtype)
        array = given.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise GameError(f"{name} must be real numbers in rows of equal length") from None
    finite = np.isfinite(array)
    if not finite.all():
        where = tuple(int(k) for k in np.argwhere(~finite)[0]) if array.ndim else ()
        entry = name + "".join(f"[{k}]" for k in where)
        shown = "NaN" if np.isnan(array[where]) else array[where]
        raise GameError(f"{entry} is {shown}; it must be finite")
    return array


def shaped_array(value: object, name: str, shape: tuple[int, ...]) -> Array:
    """Like `finite_array`, for one shape. A bare number stands for a vector of length one."""
    array = finite_array(value, name)
    if array.shape == () and shape == (1,):
        return array.reshape(1)
    if array.shape != shape:
        raise GameError(f"{name} has shape {array.shape}; expected shape {shape}")
    return array


def finite_number(value: object, name: str) -> float:
    """Check that ``value`` is one finite number."""
    array = finite_array(value, name)
    if array.ndim:
        raise GameError(f"{name} must be one number, not an array of shape {array.shape}")
    return float(array)


def is_whole(value: object) -> bool:
    """Whether ``value`` is an integer, Python's or NumPy's, and not a truth value."""
    return isinstance(value, (int, np.integer)) and not isinstance(value, bool)


def read_only(array: Array) -> Array:
    """Protect an array that is handed out but still relied on."""
    array.flags.writeable = False
    return array


def transposed(stack: Array) -> Array:
    """Transpose each matrix of a stack."""
    return stack.swapaxes(-1, -2)


def row_norms(stack: Array) -> Array:
    """Euclidean length along the last axis."""
    return np.asarray(np.sqrt(np.einsum("...k,...k->...", stack, stack)))
