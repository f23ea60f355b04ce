"""Why one data set of a batch has no result."""

from enum import IntEnum


class Status(IntEnum):
    """The `status` of a result. Anything but `OK` comes with NaN in place of the numbers."""

    OK = 0
    INVALID_DATA = 1
    RANK_DEFICIENT = 2
    RANK_LOST = 3
    NOT_CONVERGED = 4
    TOO_FEW_STUDIES = 5
    SINGULAR_COVARIANCE = 6
    INVALID_COUNTS = 7
    TOO_FEW_INFORMATIVE = 8
    INFINITE_EFFECT = 9
    INFINITE_TAU2 = 10
    EQUAL_PRECISION = 11
    NO_SCATTER = 12

    @property
    def reason(self) -> str:
        """The cause, in words."""
        return _REASONS[self]


_REASONS = {
    Status.OK: "no failure",
    Status.INVALID_DATA: "a variance is not positive, or a number is not finite or out of range",
    Status.RANK_DEFICIENT: "the covariates are collinear",
    Status.RANK_LOST: "the design loses rank when a study is left out",
    Status.NOT_CONVERGED: "the iteration did not converge",
    Status.TOO_FEW_STUDIES: "too few studies for the model",
    Status.SINGULAR_COVARIANCE: "a within-study covariance is not positive definite",
    Status.EQUAL_PRECISION: "the studies do not differ in precision or size",
    Status.NO_SCATTER: "the effects have no scatter about the fit",
    Status.INVALID_COUNTS: "a count is negative, not whole, or out of range",
    Status.TOO_FEW_INFORMATIVE: "too few studies have both events and non-events",
    Status.INFINITE_EFFECT: "the effect is infinite, as when all events are in one arm",
    Status.INFINITE_TAU2: "τ² is infinite: too few studies are free of zero counts",
}
