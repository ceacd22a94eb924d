"""The errors and correlations of the fitted keys, and the reasons to doubt them."""

from itertools import combinations
from typing import Any

import numpy as np

from .._files import Array
from .model import Model
from .search import Optimum, excess_scatter

_LOOSE = 0.3  # An error beyond this, on the scale of its key, is no longer that of a straight line.
_FEW = 5  # Degrees of freedom.


def _inverse(slopes: Array) -> Array:
    """How each datum moves each key. A direction that the data does not see gets a vast response."""
    left, strengths, right = np.linalg.svd(slopes, full_matrices=False)
    inverse: Array = (right.T / np.maximum(strengths, 1e-9 * strengths.max() or 1e-9)) @ left.T
    return inverse


def _doubts(model: Model, at: Array, errors: Array, shifts: Array, correlations: Array) -> list[str]:
    names, doubts = [key.key for key in model.keys], []
    tangled: set[int] = set()
    for one, other in combinations(range(len(names)), 2):
        correlation = correlations[one, other]
        if abs(correlation) > (0.95 if min(errors[one], errors[other]) > _LOOSE else 0.999):
            tangled |= {one, other}
            doubts.append(
                f"the data cannot tell {names[one]} from {names[other]}: their correlation is "
                f"{correlation:.4f}. Fix one of them, or add a curve that depends on them differently"
            )
    for index, name in enumerate(names):
        if errors[index] > _LOOSE and index not in tangled:
            doubts.append(f"the data hardly determines {name}, so its error is only a rough one")
        if min(at[index] - model.low[index], model.high[index] - at[index]) < min(0.01, errors[index]):
            doubts.append(f"{name} has reached a limit of its range")
        if shifts[index] > errors[index]:
            doubts.append(
                f"the solver's own error may move {name} by {shifts[index] / errors[index]:.2g} times its "
                "statistical error. Fit again on finer grids, starting from these values"
            )
    if np.isnan(shifts).any():
        doubts.append("the solver has no estimate of its own error here; see fermiflux converge")
    return doubts


def assess(model: Model, optimum: Optimum) -> dict[str, Any]:
    """The content of fit.json."""
    at, noise, keys = optimum.at, optimum.noise, model.keys
    fitted = model.predict(at)
    chi_squared, freedom = float(np.sum(((fitted - model.measured) / noise) ** 2)), len(noise) - len(keys)
    warnings = [] if optimum.converged else ["the fit has not converged; start another from these values"]
    inverse = _inverse(model.slopes(at) / noise[:, None])
    covariance: Array = inverse @ inverse.T
    if (excess := excess_scatter(chi_squared, freedom)) > 1:
        covariance = covariance * excess
        warnings.append(
            f"chi squared is {chi_squared:.4g} for {freedom} degrees of freedom, so the case does not "
            "describe the data within its errors. Those of the keys are widened "
            f"{np.sqrt(excess):.2g} times"
        )
    errors = np.sqrt(np.diag(covariance))
    correlations = (covariance / np.outer(errors, errors)).clip(-1, 1)
    shifts = np.abs(inverse) @ (optimum.solver_errors / noise)  # Their signs are unknown, so take the worst.
    warnings += _doubts(model, at, errors, shifts, correlations) + model.warnings(at)[:3]

    if freedom < _FEW and any(series.errors is None for _, series in model.series):
        warnings.append(
            "so few values hardly show their noise, so the errors are rough; add columns NAME.error"
        )

    parameters = {}
    for key, position, error, shift in zip(keys, at, errors, shifts, strict=True):
        slope = key.slope(position) if error < 1e3 else np.nan
        parameters[key.key] = {
            "value": key.value(position),
            "error": error * slope,
            "unit": key.unit,
            "solver_error": shift * slope,
        }
    parts = zip(model.series, model.units(at), model.split(noise), model.split(fitted), strict=True)
    return {
        "converged": optimum.converged,
        "parameters": parameters,
        "correlations": {
            one.key: {other.key: correlations[i, j] for j, other in enumerate(keys)}
            for i, one in enumerate(keys)
        },
        "chi_squared": chi_squared,
        "degrees_of_freedom": freedom,
        "warnings": warnings,
        "curves": [
            {"result": series.result, "key": curve.key, "fixed": curve.fixed}
            | {"units": curve.units | {series.result: unit}}
            | {"x": series.x, "measured": series.values, "error": its_noise, "fitted": its_fit}
            for (curve, series), unit, its_noise, its_fit in parts
        ],
    }
