"""Checking the public functions' arguments, and laying them out for the kernels."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simkit._limits import MAX_COEFFICIENTS, MAX_STUDIES
from simkit._types import Array
from simkit.compiled.decorators import inline
from simkit.errors import InputError, unknown
from simkit.stats._status import Status

Weights = str | ArrayLike


@dataclass(frozen=True)
class Samples:
    """A flattened batch. An array that all data sets share has a first axis of length one."""

    y: Array
    v: Array
    X: Array
    shape: tuple[int, ...]

    @property
    def count(self) -> int:
        return math.prod(self.shape)

    @property
    def k(self) -> int:
        return int(self.X.shape[1])

    @property
    def p(self) -> int:
        return int(self.X.shape[2])

    def shaped(self, values: Array) -> Any:
        """Give per-data-set values the batch's shape; one data set gets scalars."""
        return values.reshape(self.shape + values.shape[1:])[()]

    def checked(self, status: Array) -> Any:
        """Shape `status`. A single data set raises instead, having no neighbours to spare."""
        if not self.shape and status[0] != Status.OK:
            raise InputError(f"no result: {Status(status[0]).reason}.")
        return self.shaped(status)

    def inverse_weights(self, weights: Weights) -> Array:
        """1/aᵢ, for the weights aᵢ of the generalised Q statistic."""
        if isinstance(weights, str):
            if weights not in ("variance", "se", "equal"):
                raise unknown("weights", weights, ["variance", "se", "equal"])
            if weights == "equal":
                return np.ones((1, self.k))
            return self.v if weights == "variance" else np.sqrt(np.abs(self.v))
        given = as_numbers("weights", weights)
        batch = (*self.shape, self.k)
        if given.shape not in (batch, batch[-1:]):
            raise InputError(
                f"weights has shape {given.shape}; give one weight per study, in shape {batch}."
            )
        if given.ndim == 1:
            require("weights", given, np.isfinite(given) & (given > 0), "positive and finite")
        with np.errstate(divide="ignore"):
            return flatten(1 / given, 1, self.shape)


@inline
def row(array: Array, index: int) -> int:
    """Where data set `index` is in an array that may be shared by the whole batch."""
    return min(index, len(array) - 1)


def samples(y: ArrayLike, v: ArrayLike, X: ArrayLike | None, *, left_out: int = 0) -> Samples:
    """Check effects, variances and a design matrix, of one data set or a batch."""
    effects, variances = as_numbers("y", y), as_numbers("v", v)
    if effects.ndim == 0 or variances.shape[-1:] != effects.shape[-1:]:
        raise InputError(
            f"y has shape {effects.shape} and v has shape {variances.shape}; "
            "both need one value per study on their last axis."
        )
    design = design_matrix(X, effects.shape[-1])
    k, p = design.shape[-2:]
    if k <= p + left_out:
        coefficients = "coefficients" if p > 1 else "coefficient"
        why = ", as one is left out of each fit" if left_out else ""
        raise InputError(
            f"too few studies: k = {k}, but a model with {p} {coefficients} "
            f"needs at least {p + left_out + 1}{why}."
        )
    if effects.ndim == 1:
        require("y", effects, np.isfinite(effects), "finite")
    if variances.ndim == 1:
        positive = np.isfinite(variances) & (variances > 0)
        require("v", variances, positive, "a positive and finite variance")
    shape = batch_shape(y=effects.shape[:-1], v=variances.shape[:-1], X=design.shape[:-2])
    return Samples(
        flatten(effects, 1, shape), flatten(variances, 1, shape), flatten(design, 2, shape), shape
    )


def design_matrix(X: ArrayLike | None, k: int) -> Array:
    """The checked design matrix of k studies; by default the intercept alone."""
    if k > MAX_STUDIES:
        raise InputError(f"k = {k:,} studies is above the limit of {MAX_STUDIES:,}.")
    if X is None:
        return np.ones((k, 1))
    design = as_numbers("X", X)
    if design.ndim < 2 or design.shape[-2] != k or not 1 <= design.shape[-1] <= MAX_COEFFICIENTS:
        raise InputError(
            f"X has shape {design.shape}; it needs {k} rows, one per study, and 1 to "
            f"{MAX_COEFFICIENTS} columns, the intercept's included."
        )
    if design.ndim == 2 and k > design.shape[1]:
        require("X", design, np.isfinite(design), "finite")
        if not has_full_rank(design):
            raise InputError(
                "the columns of X are collinear: a covariate is constant or a combination of "
                "the others. Drop it."
            )
    return design


def has_full_rank(design: Array) -> bool:
    scaled = design / np.maximum(np.abs(design).max(axis=0), np.finfo(float).tiny)
    return bool(np.linalg.matrix_rank(scaled, rtol=1e-10) == design.shape[1])


def as_numbers(name: str, values: ArrayLike) -> Array:
    try:
        if np.iscomplexobj(values):
            raise TypeError
        if isinstance(values, np.ma.MaskedArray):
            return np.ma.filled(values.astype(float), np.nan)
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a rectangular array of real numbers.") from None


def require(name: str, values: Array, holds: Array, allowed: str) -> None:
    """Refuse the first value for which `holds` is false."""
    if not np.all(holds):
        place = tuple(np.argwhere(np.logical_not(holds))[0])
        index = f"[{', '.join(map(str, place))}]" if place else ""
        raise InputError(f"{name}{index} is {values[place]:g}; it must be {allowed}.")


def batch_shape(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise InputError(f"the batch shapes do not match: {listed}.") from None


def flatten(array: Array, core_axes: int, shape: tuple[int, ...]) -> Array:
    """One batch axis, in the one memory layout that the kernels are compiled for."""
    core = array.shape[array.ndim - core_axes :]
    if array.shape[: array.ndim - core_axes] != shape and array.size != math.prod(core):
        array = np.broadcast_to(array, shape + core)
    return np.require(array.reshape((-1, *core)), float, ["C", "W", "A"])


def probability(name: str, value: float) -> float:
    if not isinstance(value, Real) or not 0 < value < 1:
        raise InputError(f"{name} is {value!r}; it must lie between 0 and 1, such as 0.95 or 0.05.")
    return float(value)


def orthonormal(X: Array) -> tuple[Array, Array, Array]:
    """An orthonormal basis of each design, the map back to its coefficients, and a status."""
    finite = np.asarray(np.isfinite(X).all(axis=(1, 2)))
    basis, triangle = np.linalg.qr(np.where(finite[:, None, None], X, 0.0))
    pivots = np.abs(np.diagonal(triangle, axis1=1, axis2=2))
    full: Array = (pivots - 1e-10 * np.linalg.norm(triangle, axis=1)).min(axis=1) > 0
    triangle[~full] = np.eye(X.shape[2])
    status = np.where(full, Status.OK, np.where(finite, Status.RANK_DEFICIENT, Status.INVALID_DATA))
    return np.ascontiguousarray(basis), np.linalg.inv(triangle), status.astype(np.int8)
