"""REML for the between-study covariance.

Σ = D·R²·D, where D holds each outcome's scale and R is symmetric. Every R gives a valid Σ, and a
singular Σ is an ordinary smooth maximum in R, so Newton's method with the exact Hessian
converges as fast on the boundary as inside. Small data sets often have several maxima, hence
several starts.
"""

import math

from simkit._types import Array
from simkit.compiled.decorators import inline, routine
from simkit.compiled.stack import size, stack_zeros
from simkit.stats._multivariate.eigen import diagonalise, make_semidefinite
from simkit.stats._multivariate.gls import Model, add_to_information, fit, fitted_covariance
from simkit.stats._small import invert, multiply, trace_of_product

_MAX_ITERATIONS = 300
_CONVERGED = 1e-9  # Newton decrement of the deviance; one more step follows
_SAME_PEAK = 0.02


@routine
def maximise(model: Model, sigma: Array, full_information: bool) -> float:
    """Write the best Σ found and leave the model fitted at it. Gives `fit`'s quadratic form.

    On entry the model is fitted at Σ = 0.
    """
    d = size(model.d)
    scale = stack_zeros((d,))
    root = stack_zeros((d, d))
    best = stack_zeros((d, d))
    spread, floor = stack_zeros((d, d)), stack_zeros((d,))
    _describe(model, scale, spread, floor)
    lowest = math.inf
    for start in range(2 * d):
        _start(model, start, spread, floor, root)
        deviance = _descend(model, scale, root, best, lowest)
        if deviance < lowest:
            lowest = deviance
            _copy(model, root, best)
    if lowest == math.inf:
        return math.nan
    _covariance(model, scale, best, sigma)
    quadratic, _ = fit(model, sigma)
    if full_information:
        _add_variance_uncertainty(model, scale, best)
    return quadratic


@inline
def _copy(model: Model, source: Array, target: Array) -> None:
    for r in range(size(model.d)):
        for s in range(size(model.d)):
            target[r, s] = source[r, s]


@routine
def _describe(model: Model, scale: Array, spread: Array, floor: Array) -> None:
    """Each outcome's scale; on it, the residuals' cross-products and the smallest SE."""
    d, k = size(model.d), len(model.y)
    residual = stack_zeros((d,))
    for r in range(d):
        floor[r] = math.inf
    for i in range(k):
        for r in range(d):
            residual[r] = model.y[i, r]
            for a in range(size(model.p)):
                residual[r] -= model.X[i, a] * model.coef[a * d + r]
            residual[r] *= model.seen[i, r]
            if model.seen[i, r]:
                floor[r] = min(floor[r], model.S[i, r, r])
            for s in range(r + 1):
                spread[s, r] = spread[r, s] = spread[r, s] + residual[r] * residual[s] / k
    for r in range(d):
        scale[r] = math.sqrt(spread[r, r] + floor[r])
        floor[r] = math.sqrt(floor[r]) / scale[r]
    for r in range(d):
        for s in range(d):
            spread[r, s] /= scale[r] * scale[s]


@routine
def _start(model: Model, start: int, spread: Array, floor: Array, root: Array) -> None:
    """All the observed spread; almost none; then nearly perfect correlations of mixed signs."""
    d = size(model.d)
    for r in range(d):
        for s in range(d):
            if start == 0:
                root[r, s] = spread[r, s] + 0.02 * (r == s)
            elif start == 1:
                root[r, s] = 0.1 * floor[r] ** 2 * (r == s)
            else:
                flipped = (start - 2) % d  # the first outcome's turn flips none
                sign = -1.0 if flipped > 0 and (r == flipped) != (s == flipped) else 1.0
                root[r, s] = (0.5 if start < d + 2 else 0.1) * (sign + 0.01 * (r == s))
    make_semidefinite(model.d, root, 0.0, 0.5)


@inline
def _covariance(model: Model, scale: Array, root: Array, sigma: Array) -> None:
    multiply(model.d, root, root, sigma)
    for r in range(size(model.d)):
        for s in range(size(model.d)):
            sigma[r, s] *= scale[r] * scale[s]


@routine
def _deviance(model: Model, scale: Array, root: Array) -> float:
    sigma = stack_zeros((size(model.d), size(model.d)))
    _covariance(model, scale, root, sigma)
    quadratic, log_determinants = fit(model, sigma)
    return quadratic + log_determinants


@routine
def _descend(model: Model, scale: Array, root: Array, best: Array, lowest: float) -> float:
    """Minimise the deviance from `root`; infinite on failure, or on nearing the best so far."""
    d, m = size(model.d), size(model.m)
    gradient = stack_zeros((m,))
    hessian = stack_zeros((m, m))
    step = stack_zeros((m,))
    shifts, trial = stack_zeros((m, size(model.q))), stack_zeros((d, d))
    deviance = _deviance(model, scale, root)
    for _ in range(_MAX_ITERATIONS):
        _derivatives(model, scale, root, gradient, hessian, shifts)
        decrement, convex = _newton_step(model, gradient, hessian, step)
        length, reach = 0.0, 0.0
        for n in range(m):
            length = max(length, abs(step[n]))
        for r in range(d):
            reach = max(reach, root[r, r])
        share = min(1.0, max(0.5, reach) / length)
        _move(model, root, step, share, trial)
        if convex and decrement < _CONVERGED:
            if _deviance(model, scale, trial) <= deviance + _CONVERGED:
                _copy(model, trial, root)
            return deviance
        if convex and deviance >= lowest and _distance(model, trial, best) < _SAME_PEAK * reach:
            return math.inf
        lower = _deviance(model, scale, trial)
        while not lower < deviance - 1e-4 * share * decrement:
            share /= 3
            if not share > 1e-15:  # rounding hides any further gain
                return deviance if decrement < 1e-6 else math.inf
            _move(model, root, step, share, trial)
            lower = _deviance(model, scale, trial)
        deviance = lower
        _copy(model, trial, root)
    return math.inf


@inline
def _distance(model: Model, first: Array, second: Array) -> float:
    largest = 0.0
    for r in range(size(model.d)):
        for s in range(r + 1):
            largest = max(largest, abs(first[r, s] - second[r, s]))
    return largest


@routine
def _move(model: Model, root: Array, step: Array, share: float, out: Array) -> None:
    for r in range(size(model.d)):
        for s in range(r + 1):
            out[r, s] = out[s, r] = root[r, s] + share * step[r * (r + 1) // 2 + s]
    # The same Σ. Eigenvalues of R that cancel would make stationary points that Σ does not have.
    make_semidefinite(model.d, out, -1.0, 1.0)


@routine
def _newton_step(model: Model, gradient: Array, hessian: Array, step: Array) -> tuple[float, bool]:
    """Write a step downhill; give its predicted gain, and whether no direction curves down."""
    m = size(model.m)
    inverse = stack_zeros((m, m))
    for a in range(m):
        step[a] = 0.0
        for b in range(m):
            inverse[a, b] = hessian[a, b]
    _, negative = invert(model.m, inverse)
    convex = negative == 0
    if convex:
        for a in range(m):
            for b in range(m):
                step[a] -= inverse[a, b] * gradient[b]
    else:
        convex = _saddle_step(model, gradient, hessian, step)
    decrement = 0.0
    for a in range(m):
        decrement -= step[a] * gradient[a]
    return decrement, convex


@routine
def _saddle_step(model: Model, gradient: Array, hessian: Array, step: Array) -> bool:
    """Use each curvature's size, and leave a saddle even where the slope is zero."""
    m = size(model.m)
    vectors = stack_zeros((m, m))
    diagonalise(model.m, hessian, vectors)
    convex = True
    for c in range(m):
        slope, curvature = 0.0, hessian[c, c]
        for a in range(m):
            slope += vectors[a, c] * gradient[a]
        length = abs(slope) / max(abs(curvature), 1e-8)
        if curvature < -1e-8:
            convex = False
            length = max(min(length, 1.0), min(0.3 / math.sqrt(-curvature), 0.3))
        for a in range(m):
            step[a] -= math.copysign(length, slope) * vectors[a, c]
    return convex


@routine
def _derivatives(
    model: Model, scale: Array, root: Array, gradient: Array, hessian: Array, shifts: Array
) -> None:
    """The deviance's derivatives in the lower triangle of R, at the model's current fit.

    For changes E, F of Σ and e = Py, the first is tr(PE) − e′Ee and the second is
    2e′EPFe − tr(PEPF). `shifts` receives each X′WEe, which is −C⁻¹ times the change of β̂.
    """
    d, p, q, m = size(model.d), size(model.p), size(model.q), size(model.m)
    basis, changes = stack_zeros((m, d, d)), stack_zeros((m, d, d))
    by_weight, by_mix = stack_zeros((m, d, d)), stack_zeros((m, d, d))
    information = stack_zeros((m, q, q))
    shift = stack_zeros((m, q))
    second = stack_zeros((m, m))
    slope = stack_zeros((d, d))
    block = stack_zeros((d, d))
    mix = stack_zeros((d, d))
    weight, scaled = stack_zeros((d, d)), stack_zeros((m, q, q))
    _directions(model, scale, root, basis, changes)
    for i in range(len(model.y)):
        _copy(model, model.W[i], weight)
        fitted_covariance(model, i, model.cov, mix)
        multiply(model.d, weight, mix, block)
        multiply(model.d, block, weight, mix)
        for r in range(d):
            for s in range(d):
                explained = mix[r, s] + model.weighted[i, r] * model.weighted[i, s]
                slope[r, s] += weight[r, s] - explained
                mix[r, s] = 2 * explained - weight[r, s]
        for n in range(m):
            multiply(model.d, weight, changes[n], by_weight[n])
            multiply(model.d, mix, changes[n], by_mix[n])
            multiply(model.d, by_weight[n], weight, block)
            add_to_information(model, i, block, information[n])
            for a in range(p):
                for r in range(d):
                    for s in range(d):
                        pushed = by_weight[n, r, s] * model.weighted[i, s]
                        shift[n, a * d + r] += model.X[i, a] * pushed
        for n in range(m):
            for o in range(m):
                if o <= n:
                    second[n, o] += trace_of_product(model.d, by_mix[n], by_weight[o])
    for n in range(m):
        gradient[n] = trace_of_product(model.d, slope, changes[n])
        multiply(model.q, model.cov, information[n], scaled[n])
        for a in range(q):
            shifts[n, a] = shift[n, a]
    for r in range(d):
        for s in range(d):
            slope[r, s] *= scale[r] * scale[s]
    for n in range(m):
        multiply(model.d, slope, basis[n], block)
        for o in range(n + 1):
            total = second[n, o] - trace_of_product(model.q, scaled[n], scaled[o])
            total += 2 * trace_of_product(model.d, block, basis[o])  # Σ is quadratic in R
            for a in range(q):
                for b in range(q):
                    total -= 2 * shift[n, a] * model.cov[a, b] * shift[o, b]
            hessian[n, o] = hessian[o, n] = total


@inline
def _directions(model: Model, scale: Array, root: Array, basis: Array, changes: Array) -> None:
    """The unit change B of each parameter of R, and the change D(RB + BR)D that it makes in Σ."""
    d = size(model.d)
    block = stack_zeros((d, d))
    for r in range(d):
        for s in range(r + 1):
            basis[r * (r + 1) // 2 + s, r, s] = basis[r * (r + 1) // 2 + s, s, r] = 1.0
    for n in range(size(model.m)):
        multiply(model.d, root, basis[n], block)
        for r in range(d):
            for s in range(d):
                changes[n, r, s] = scale[r] * scale[s] * (block[r, s] + block[s, r])


@routine
def _add_variance_uncertainty(model: Model, scale: Array, root: Array) -> None:
    """Turn C into its block of the whole inverse information: add J·Var(θ̂)·J′, J = ∂β̂/∂θ."""
    q, m = size(model.q), size(model.m)
    gradient = stack_zeros((m,))
    hessian = stack_zeros((m, m))
    vectors = stack_zeros((m, m))
    shifts, jacobian = stack_zeros((m, q)), stack_zeros((m, q))
    _derivatives(model, scale, root, gradient, hessian, shifts)
    diagonalise(model.m, hessian, vectors)
    for c in range(m):
        for n in range(m):
            for a in range(q):
                for b in range(q):
                    jacobian[c, a] += vectors[n, c] * model.cov[a, b] * shifts[n, b]
    for c in range(m):
        for a in range(q):
            for b in range(q):
                model.cov[a, b] += 2 * jacobian[c, a] * jacobian[c, b] / max(hessian[c, c], 1e-8)
