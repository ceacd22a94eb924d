"""Finds the least squares, with the noise of columns that state none."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares, lsq_linear
from scipy.special import chdtrc

from .._errors import InputError
from .._files import Array
from .model import Model
from .solves import PointError

_MOST_TRIALS = 40
_MOST_ROUNDS = 8
_SETTLED = 0.02  # A further step would gain less chi squared, and so move no key by a seventh of its error.
_SMALLEST_STEP = 1e-5
_UNLIKELY = 0.01
_QUIETEST = 1e-6  # Of a column, as no solve is more exact.


@dataclass(frozen=True)
class Optimum:
    at: Array
    noise: Array  # Of each datum: as given, or from the scatter.
    solver_errors: Array
    converged: bool


def excess_scatter(chi_squared: float, freedom: int) -> float:
    """The factor by which the variances of the data are too small, or 1 if chance explains the misfit."""
    return chi_squared / freedom if freedom > 0 and chdtrc(freedom, chi_squared) < _UNLIKELY else 1


class _SettledError(Exception):
    """Ends SciPy's search, whose own tests know nothing of the noise."""


class Search:
    def __init__(self, model: Model, on_trial: Callable[[Array, float], None]) -> None:
        self._model, self._on_trial = model, on_trial
        self._start = np.array([key.position(key.start) for key in model.keys])
        series = [one for _, one in model.series]
        unknown = [np.full(len(one.values), np.nan) if one.errors is None else one.errors for one in series]
        self._noise = np.concatenate(unknown)
        origins = np.repeat([one.origin for one in series], [len(one.values) for one in series])
        self._unweighted = [origins == origin for origin in np.unique(origins[np.isnan(self._noise)])]
        self._freedom = len(self._noise) - len(model.keys)
        if self._freedom < (1 if self._unweighted else 0):
            advice = "; without errors it takes one more" if self._freedom == 0 else ""
            raise InputError(f"{len(self._noise)} values cannot determine {len(model.keys)} keys{advice}")
        for rows in self._unweighted:
            self._noise[rows] = 0.01 * np.abs(model.measured[rows]).max() or 1

    def _residuals(self, at: Array) -> Array:
        residuals: Array = (self._model.predict(at) - self._model.measured) / self._noise
        return residuals

    def _gain(self, at: Array) -> float:
        """What a step of Gauss and Newton would take off chi squared, in units of the scatter."""
        model, residuals = self._model, self._residuals(at)
        slopes = model.slopes(at) / self._noise[:, None]
        step = lsq_linear(slopes, -residuals, (model.low - at, model.high - at), method="bvls").x
        if np.abs(step).max() < _SMALLEST_STEP:
            return 0
        chi_squared = float(residuals @ residuals)
        if self._unweighted:  # Their noise is not known yet.
            scatter = max(chi_squared / self._freedom, 1e-30)
        else:
            scatter = excess_scatter(chi_squared, self._freedom)
        return float(chi_squared - np.sum((residuals + slopes @ step) ** 2)) / scatter

    def _descend(self, start: Array) -> Array:
        """SciPy sizes its first step by the distance from 0, so it gets positions counted from the start."""
        model = self._model
        best = start

        def residuals(shift: Array) -> Array:
            try:
                values = self._residuals(start + shift)
            except PointError:
                return np.full(len(self._noise), np.nan)  # SciPy then tries a shorter step.
            self._on_trial(start + shift, float(values @ values))
            return values

        def slopes(shift: Array) -> Array:
            nonlocal best
            best = start + shift
            if self._gain(best) < _SETTLED:
                raise _SettledError
            weighted: Array = model.slopes(best) / self._noise[:, None]
            return weighted

        if self._gain(start) < _SETTLED:
            return start
        margin = 1e-3 * np.minimum(1, model.high - model.low)
        start = start.clip(model.low + margin, model.high - margin)
        bounds = (model.low - start, model.high - start)
        try:
            found = least_squares(
                residuals, 0 * start, slopes, bounds, x_scale=0.4, xtol=1e-4, gtol=None, max_nfev=_MOST_TRIALS
            )
        except _SettledError:
            return best
        return np.asarray(start + found.x)

    def _reweigh(self, at: Array) -> bool:
        """Sets the noise of unweighted columns to their scatter, and tells if that shifts the balance."""
        model, earlier = self._model, self._noise.copy()
        misfits = model.predict(at) - model.measured
        slopes = model.slopes(at) / self._noise[:, None]
        leverages = np.einsum("ij,ji->i", slopes, np.linalg.pinv(slopes))  # What the fit takes of each datum.
        for rows in self._unweighted:
            if (freedom := (1 - leverages[rows]).sum()) > 0.5:
                scatter = np.sqrt(np.sum(misfits[rows] ** 2) / freedom)
                self._noise[rows] = max(scatter, _QUIETEST * np.abs(model.measured[rows]).max()) or 1
        return bool(np.ptp(np.log(self._noise / earlier)) > 0.1)

    def try_start(self) -> None:
        try:
            self._on_trial(self._start, float(np.sum(self._residuals(self._start) ** 2)))
        except PointError as error:
            raise InputError(f"the case cannot be solved at the start of the fit: {error}") from None

    def run(self) -> Optimum:
        """Each round starts from the last, with better weights or more nodes."""
        model, at = self._model, self._start
        is_settled = False
        for _ in range(_MOST_ROUNDS):
            at = self._descend(at)
            if self._reweigh(at) and self._gain(at) >= _SETTLED:
                continue
            if is_settled := not model.refine(at, self._noise, model.solver_errors(at)):
                break
        return Optimum(at, self._noise, model.solver_errors(at), is_settled and self._gain(at) < 1)
