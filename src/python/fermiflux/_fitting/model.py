"""What the case predicts for the data. A long curve is solved at some of its points, and interpolated."""

import difflib
import re
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

import numpy as np
from scipy.interpolate import CubicSpline

from .._errors import InputError
from .._files import Array
from .._readings import parse_reading
from .._units import as_quantity, parse_unit
from .keys import FreeKey
from .measurements import Curve, Series, error_column
from .solves import Changes, Point, PointError, Solves

_FEW = 12  # A curve with no more points is solved at all of them,
_FIRST_NODES = 9  # and another at first at so many,
_MOST_FIRST_NODES = 33  # or at up to so many if its data has sharp features.
_STEP = 0.02  # Of the finite differences, on the scale of each key.


class _Sampled:
    """A curve, its distinct x, and the nodes: the indices of those that are solved."""

    def __init__(self, curve: Curve) -> None:
        self.curve = curve
        self.x = np.unique(np.concatenate([series.x for series in curve.series]))
        self._is_geometric = bool(0 < 30 * self.x[0] < self.x[-1]) and np.median(self.x) < self.x[-1] / 4
        self.nodes = list(range(len(self.x)))
        if len(self.x) > _FEW:
            along = self._along(self.x)
            self.nodes = sorted({self._nearest(at) for at in np.linspace(along[0], along[-1], _FIRST_NODES)})
            for series in curve.series:
                self._follow(series)

    def _follow(self, series: Series) -> None:
        """Adds nodes until a spline through the data has its rough shape."""
        order = series.x.argsort()
        data = np.interp(self.x, series.x[order], series.values[order])
        noise = np.median(np.abs(np.diff(data, 2))) / 1.65 if len(series.x) > _FEW else np.inf
        while len(self.nodes) < _MOST_FIRST_NODES:
            gaps = np.abs(self.spline(data[self.nodes], self.x) - data)
            if gaps.max() <= max(8 * noise, 0.01 * np.ptp(data)):
                break
            self.nodes = sorted([*self.nodes, int(gaps.argmax())])

    def _along(self, x: Array) -> Array:
        return np.log(x) if self._is_geometric else x

    def _nearest(self, place: float) -> int:
        return int(np.abs(self._along(self.x) - place).argmin())

    def between(self, low: int, high: int) -> int:
        return int(np.clip(self._nearest(self._along(self.x[[low, high]]).mean()), low + 1, high - 1))

    def spline(self, at_nodes: Array, x: Array) -> Array:
        if len(self.nodes) == len(self.x):
            return at_nodes[np.searchsorted(self.x, x)]
        return np.asarray(CubicSpline(self._along(self.x[self.nodes]), at_nodes)(self._along(x)))


def _unit_of(result: str, point: Point) -> str:
    if result not in point["values"]:
        names = [name for name in point["values"] if not name.endswith(".error")]
        close = difflib.get_close_matches(result, names, 3, 0.5) or names[:3]
        raise InputError(f"the case has no result {result}; it has such as {', '.join(close)}")
    reading = parse_reading(re.sub(r"\.(re|im)$", "", result))
    return str(
        point["units"].get(reading.quantity if reading else "", "K" if result.endswith("temperature") else "")
    )


def _values(series: Series, points: Sequence[Point]) -> Array:
    unit = _unit_of(series.result, points[0])
    if series.unit is not None and series.unit.powers != parse_unit(unit).powers:
        raise InputError(
            f"{series.result} is in {unit}, but its heading has a unit like {series.unit.si or 1}"
        )
    values = np.array([point["values"][series.result] for point in points])
    if not np.isfinite(values).all():
        raise PointError(f"{series.result} has no value at some points, as no current flows there")
    return values


class Model:
    """Its vectors run through all series of all curves. `at` has the position of each free key."""

    def __init__(self, solves: Solves, curves: list[Curve], keys: list[FreeKey]) -> None:
        self._solves, self.keys = solves, keys
        self._curves = [_Sampled(curve) for curve in curves]
        self.series = [(curve, series) for curve in curves for series in curve.series]
        self.measured = np.concatenate([series.values for _, series in self.series])
        self._ends = np.cumsum([len(series.values) for _, series in self.series])[:-1]
        self.low, self.high = np.array([[key.position(key.low), key.position(key.high)] for key in keys]).T

    @property
    def nodes(self) -> int:
        return sum(len(sampled.nodes) for sampled in self._curves)

    def split(self, vector: Array) -> list[Array]:
        """Into its series."""
        return np.split(vector, self._ends)

    def _changes(self, curve: Curve, at: Array) -> Changes:
        fixed = {key: as_quantity(value, curve.units[key]) for key, value in curve.fixed.items()}
        return fixed | {key.key: key.setting(position) for key, position in zip(self.keys, at, strict=True)}

    def _points(
        self,
        sampled: _Sampled,
        nodes: list[int],
        at: Array,
        grids_at: Array | None = None,
        with_errors: bool = False,
    ) -> list[Point]:
        curve, changes = sampled.curve, self._changes(sampled.curve, at)

        def grids(value: str | float) -> Changes:
            if grids_at is None:
                return {}
            return self._solves.grids(
                self._changes(curve, grids_at) | ({curve.key: value} if curve.key else {})
            )

        values = [as_quantity(x, curve.units[curve.key]) for x in sampled.x[nodes]]
        return [
            point
            for chosen, run in groupby(values, grids)
            for point in self._solves.along(changes | chosen, curve.key, list(run), with_errors)
        ]

    def _solved(
        self, at: Array, grids_at: Array | None = None, with_errors: bool = False
    ) -> Iterator[tuple[_Sampled, Series, list[Point]]]:
        for sampled in self._curves:
            points = self._points(sampled, sampled.nodes, at, grids_at, with_errors)
            yield from ((sampled, series, points) for series in sampled.curve.series)

    def predict(self, at: Array, grids_at: Array | None = None) -> Array:
        solved = self._solved(at, grids_at)
        return np.concatenate(
            [sampled.spline(_values(one, points), one.x) for sampled, one, points in solved]
        )

    def slopes(self, at: Array) -> Array:
        """With a column for each key."""
        here, columns = self.predict(at), []
        for index, axis in enumerate(np.eye(len(at))):
            step = min(_STEP, (self.high[index] - self.low[index]) / 4)
            step *= 1 if at[index] + step < self.high[index] else -1
            try:
                there = self.predict(at + step * axis, grids_at=at)
            except PointError:  # As at the end of a key's range.
                step, there = -step, self.predict(at - step * axis, grids_at=at)
            columns.append((there - here) / step)
        return np.stack(columns, axis=1)

    def solver_errors(self, at: Array) -> Array:
        """The program's estimates; NaN where it has none."""
        try:
            solved = list(self._solved(at, with_errors=True))
        except PointError:  # As for a transient.
            return np.full(len(self.measured), np.nan)
        errors = []
        for sampled, series, points in solved:
            at_nodes = [point["values"].get(error_column(series.result), np.nan) for point in points]
            errors.append(np.interp(series.x, sampled.x[sampled.nodes], at_nodes))
        return np.concatenate(errors)

    def units(self, at: Array) -> list[str]:
        """Of each series."""
        return [_unit_of(series.result, points[0]) for _, series, points in self._solved(at)]

    def warnings(self, at: Array) -> list[str]:
        return list(
            dict.fromkeys(text for *_, points in self._solved(at) for p in points for text in p["warnings"])
        )

    def _refine(
        self, sampled: _Sampled, at: Array, parts: list[tuple[Series, Array, Array]], suspects: set[int]
    ) -> None:
        """`parts` has the noise and the solver's error of each series."""
        trials = {sampled.between(low, high) for low, high in pairwise(sampled.nodes) if high > low + 1}
        trials |= suspects - set(sampled.nodes)
        while tried := sorted(trials):
            known, fresh = self._points(sampled, sampled.nodes, at), self._points(sampled, tried, at)
            after = np.searchsorted(sampled.nodes, tried)
            lows, highs = (sampled.x[np.array(sampled.nodes)[after + shift]] for shift in (-1, 0))
            misses = set()
            for series, noise, solver_error in parts:
                gaps = np.abs(
                    _values(series, fresh) - sampled.spline(_values(series, known), sampled.x[tried])
                )
                for node, gap, low, high in zip(tried, gaps, lows, highs, strict=True):
                    if (inside := (low < series.x) & (series.x < high)).any():
                        noise_of_mean = np.sum(noise[inside] ** -2.0) ** -0.5
                        if gap > max(0.5 * noise_of_mean, 0.3 * np.nan_to_num(solver_error[inside]).mean()):
                            misses.add(node)
            sampled.nodes = sorted({*sampled.nodes, *misses})
            halves = [pair for pair in pairwise(sampled.nodes) if misses.intersection(pair)]
            trials = {sampled.between(low, high) for low, high in halves if high > low + 1}

    def refine(self, at: Array, noise: Array, solver_errors: Array) -> bool:
        """Adds nodes wherever the spline is off by more than the data and the solver are. Tells if it did."""
        before = self.nodes
        misfits = np.abs(self.predict(at) - self.measured) / noise
        parts = zip(self.split(noise), self.split(solver_errors), self.split(misfits), strict=True)
        for sampled in self._curves:
            tolerances, suspects = [], set()
            for series in sampled.curve.series:
                its_noise, its_errors, its_misfits = next(parts)
                tolerances.append((series, its_noise, its_errors))
                # A narrow peak may hide between the nodes and their midpoints, but not from the data.
                if its_misfits.max() > 3:
                    suspects.add(int(np.searchsorted(sampled.x, series.x[its_misfits.argmax()])))
            self._refine(sampled, at, tolerances, suspects)
        return self.nodes > before
