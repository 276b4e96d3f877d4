"""The loops on which float arithmetic spends its time. `decimals` says what they are for.

Each is written here in numpy, and again in `_fused.c` as a single pass that gives the same bits. That file
is compiled at installation if there is a compiler. ISTMO_COMPILED=0 turns it off.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

SNAP = 4e-15
TIE = 5e-14
DOUBT = 1e-10
WIDEST_TIE = 1e-5
"""However large two numbers are, a gap wider than this is never dismissed as noise."""

# For each binary exponent, the power of ten that leaves 12 digits before the point.
_PLACES = np.clip(11 - np.floor((np.arange(2048) - 1023) * math.log10(2)), 0, 22).astype(np.intp)
_SCALES = np.array([float(10**places) for places in range(23)])[_PLACES]
_PIECE = 16_384


class TooClose(ArithmeticError):
    """Floats cannot tell which way a decision goes."""


def _compiled() -> Any:
    """A build that is left over from another revision of `_fused.c` is not used."""
    try:
        module = None if os.environ.get("ISTMO_COMPILED") == "0" else import_module("._fused", __package__)
    except ImportError:
        return None
    return module if getattr(module, "REVISION", None) == 2 else None


compiled = _compiled()


def ties(difference: Array, size: Array, tie: float = TIE, doubt: float = DOUBT) -> Array:
    """Where a difference between numbers of this size is only noise."""
    gap = np.abs(difference)
    tied = gap <= np.minimum(tie * size, WIDEST_TIE)
    if np.count_nonzero(gap <= doubt * size) != np.count_nonzero(tied):
        raise TooClose
    return tied


def _settle(result: Array, size: Array, snap: Array | float = SNAP) -> Array:
    size = np.asarray(size)
    scale = _SCALES.take(size.view(np.int64) >> 52, mode="wrap")
    nearest = np.rint(result * scale) / scale
    noise = snap * size
    noise = np.minimum(noise, WIDEST_TIE) if noise.max(initial=0) > WIDEST_TIE else noise
    close = np.abs(nearest - result) <= noise
    cleaned = nearest if close.all() else np.where(close, nearest, result)
    if np.count_nonzero(np.abs(cleaned) <= DOUBT * size) == np.count_nonzero(cleaned == 0):
        return cleaned + 0.0  # The only ties are zeros already, which is usual.
    return np.where(ties(cleaned, size), 0.0, cleaned)


def _sign(a: Array, b: Array) -> Array:
    difference = a - b
    return np.where(ties(difference, np.abs(a) + np.abs(b)), 0, np.sign(difference)).astype(np.int8)


_IN_NUMPY: dict[str, Callable[..., Array]] = {
    "add": lambda a, b: _settle(a + b, np.abs(a) + np.abs(b)),
    "subtract": lambda a, b: _settle(a - b, np.abs(a) + np.abs(b)),
    "excess": lambda a, b: np.maximum(_settle(a - b, np.abs(a) + np.abs(b)), 0.0),
    "sign": _sign,
    "settle": _settle,
    "pick": np.where,
}


def each(name: str, *operands: Array | float, out: Array | None = None) -> Array:
    """Run a loop on arrays that broadcast together. The result may be put in `out`, which can be one of them."""
    if compiled:
        try:
            with np.errstate(invalid="raise"):
                return np.asarray(getattr(compiled, name)(*operands, out=out))
        except FloatingPointError:
            raise TooClose from None
    if name == "pick" or np.broadcast(*operands).size <= _PIECE:
        return np.asarray(_IN_NUMPY[name](*operands))
    # In pieces, so that the dozen passes that numpy makes stay within the processor's cache.
    modes: Any = [["readonly"]] * len(operands) + [["writeonly", "allocate"]]
    kinds = [np.float64] * len(operands) + [np.int8 if name == "sign" else np.float64]
    with np.nditer([*operands, out], ["external_loop", "buffered"], modes, kinds, buffersize=_PIECE) as pieces:
        for *parts, target in pieces:
            target[...] = _IN_NUMPY[name](*parts)
        return pieces.operands[-1]


def add_by(values: Array, keep: Array, groups: Array, count: int) -> tuple[Array, Array]:
    """Each group's sum, and that of the absolute values, adding its items one by one.

    `values` and `keep` are (problems, items). An item counts where it is kept, unless its group is -1.
    `groups` has that shape too, or is one row for all.
    """
    problems = len(values)
    if compiled:
        across = problems > 1 and values.strides[0] <= 8 and groups.ndim == 1
        sums, groups = np.zeros((problems, count), order="F" if across else "C"), np.broadcast_to(groups, values.shape)
        _, signed = compiled.add_by(values, keep, groups, out=(sums, None))
        return sums, compiled.add_by(np.abs(values), keep, groups, out=(np.zeros_like(sums), None))[
            0
        ] if signed else sums
    kept = np.where(keep & (groups >= 0), values, 0.0).ravel()
    cells = (np.arange(problems)[:, None] * count + np.maximum(groups, 0)).ravel()
    sums = np.bincount(cells, kept, problems * count).astype(np.float64, copy=False)
    sizes = np.bincount(cells, np.abs(kept), problems * count) if kept.min(initial=0) < 0 else sums
    return sums.reshape(problems, count), sizes.reshape(problems, count)


def add_runs(values: Array, length: int) -> tuple[Array, Array]:
    """`add_by`, for groups that are runs of this length, and two or more problems that lie side by side."""
    problems, items = values.shape
    if compiled:
        return add_by(values, np.broadcast_to(True, values.shape), np.arange(items) // length, -(-items // length))

    def sums(terms: Array) -> Array:
        whole = items // length * length
        runs = [terms[:whole].reshape(-1, length, problems), *([terms[None, whole:]] if whole < items else [])]
        return np.concatenate([each.sum(axis=1, initial=0.0) for each in runs]).T

    found = sums(values.T)
    return found, found if values.min(initial=0) >= 0 else sums(np.abs(values.T))


def echo(weights: Array, delay: int, factor: float) -> None:
    """Add to each weight, in place, `factor` times the one that lay `delay` places before it."""
    if compiled:
        compiled.echo(delay, factor, out=weights)
        return
    for stop in range(len(weights) - delay, 0, -2 * _PIECE):  # From the top, so that each is read before it changes.
        start = max(stop - 2 * _PIECE, 0)
        weights[start + delay : stop + delay] += weights[start:stop] * factor
