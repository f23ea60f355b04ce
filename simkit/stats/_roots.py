"""The safeguard shared by the searches for a value of τ²."""

import math

from simkit.compiled.decorators import inline

MAX_ITERATIONS = 200


@inline
def within(proposal: float, low: float, high: float, scale: float) -> float:
    """The proposal if it is inside the bracket; otherwise a bisection of log(τ² + scale)."""
    if low < proposal < high:
        return proposal
    if high == math.inf:
        return 4 * (low + scale)
    return math.sqrt(low + scale) * math.sqrt(high + scale) - scale
