"""A metal and a semiconductor under bias, with either kind of collision."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from common import Array, Runs, letter, panels, positions, report
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.constants import m_e
from theory import CHARGE, Band, Shells, ballistic_current

METAL = Band(m_e, 5.51 * CHARGE, 1e-14)
SEMICONDUCTOR = Band(0.068 * m_e, -0.05 * CHARGE, 1e-14)
INSIDE = slice(2, -2)  # The paper leaves 5 nm at each end out of its approximations.


@dataclass(frozen=True)
class Profile:
    bias: int  # In mV.
    colour: str
    x: Array
    temperature: Array
    shift: Array  # Of the chemical potential.
    current: Array
    heat: Array
    shells: list[Shells]  # Of each cell's equilibrium.

    def onsager(self) -> tuple[Array, Array]:
        """The current and the heat flux that MR collisions give for these gradients, to first order."""
        k0, k1, k2 = np.array([[shells.transport_integral(n) for shells in self.shells] for n in range(3)])
        rise, warming = (
            np.gradient(self.shift, self.x),
            np.gradient(self.temperature, self.x) / self.temperature,
        )
        return CHARGE * (k0 * rise + k1 * warming), -(k1 * rise + k2 * warming)

    def drifting_heat(self) -> Array:
        """The heat flux of an equilibrium that drifts with this current."""
        per_carrier = [shells.transport_integral(1) / shells.transport_integral(0) for shells in self.shells]
        heat: Array = -self.current * np.array(per_carrier) / CHARGE
        return heat

    def joule_parabola(self) -> Array:
        """Of even heating at the mean conductivity, through the temperatures at the ends of INSIDE."""
        x, temperature = self.x[INSIDE], self.temperature[INSIDE]
        heating = self.current.mean() * np.polyfit(x, self.shift[INSIDE], 1)[0] / CHARGE
        conductivity = np.mean([shells.thermal_conductivity() for shells in self.shells[INSIDE]])
        chord = np.interp(self.x, x[[0, -1]], temperature[[0, -1]])
        parabola: Array = chord + heating / (2 * conductivity) * (self.x - x[0]) * (x[-1] - self.x)
        return parabola

    def draw(self, axes: Axes, values: Array, theory: Array | None = None, unit: float = 1) -> None:
        axes.plot(1e9 * self.x, values / unit, ".", color=self.colour, label=f"{self.bias} meV")
        if theory is not None:
            axes.plot(1e9 * self.x[INSIDE], theory[INSIDE] / unit, color="0.15", linewidth=0.7)
        axes.set_xlabel("x (nm)")


def _profiles(runs: Runs, name: str, band: Band, overrides: dict[str, Any]) -> Iterator[Profile]:
    for index, bias in enumerate((10, 20, 40)):
        result = runs.solve(f"thermoelectric_{name}_{bias}mV", overrides)
        temperature, shift = result.fields["temperature"], -CHARGE * result.fields["potential"]
        current, heat = result.fields["current_density"][:, 0], result.fields["heat_flux"][:, 0]
        shells = [band.shells(*state) for state in zip(temperature, shift, strict=True)]
        yield Profile(bias, f"C{index}", positions(result, 0), temperature, shift, current, heat, shells)


def _gap(values: Array, theory: Array) -> float:
    """In the middle half, over the largest value there."""
    middle = slice(len(values) // 4, -len(values) // 4)
    return float(np.abs(values - theory)[middle].max() / np.abs(values[middle]).max())


def metal(runs: Runs) -> Figure:
    figure, axes = panels(
        "A metal under bias. Dots: Fermiflux. Lines: first-order approximations",
        [1, 1, 1],
        rows=2,
        height=2.9,
    )
    for row, kind in ((axes[:3], "mr"), (axes[3:], "mc")):
        for run in _profiles(runs, f"metal_{kind}", METAL, {}):
            heat = run.onsager()[1] if kind == "mr" else run.drifting_heat()
            run.draw(row[0], run.temperature, run.joule_parabola() if kind == "mr" else None)
            run.draw(row[1], run.heat, heat, unit=1e9)
            run.draw(row[2], run.shift, unit=1e-3 * CHARGE)
            report(
                f"{kind}, {run.bias} meV",
                heating_in_the_middle=np.interp(100e-9, run.x, run.temperature) - 300,
                right_less_left=run.temperature[-1] - run.temperature[0],
                current=run.current.mean(),
                gap_to_first_order_heat=_gap(run.heat, heat),
            )
            if kind == "mr":
                report(
                    f"{kind}, {run.bias} meV",
                    gap_to_parabola=np.abs(run.temperature - run.joule_parabola())[INSIDE].max(),
                )
        for panel, label in zip(row, ("T (K)", "heat flux (GW/m²)", "μ − μ₀ (meV)"), strict=True):
            panel.set_ylabel(label)
    axes[1].legend()
    names = ("temperature", "heat flux", "chemical potential")
    letter(axes, [f"{kind} collisions: {name}" for kind in "UN" for name in names])
    return figure


def semiconductor(runs: Runs) -> Figure:
    title = (
        "A semiconductor under bias. Dots: Fermiflux. Lines: first order (b), and no collisions at all (d)"
    )
    figure, axes = panels(title, [1, 1], rows=2, height=2.9)
    # The trapezoid rule converges slowly at the band edge.
    overrides = {"momentum.energies": 32, "momentum.energy_rule": "gauss"}
    for row, kind in ((axes[:2], "mr"), (axes[2:], "mc")):
        for run in _profiles(runs, f"semiconductor_{kind}", SEMICONDUCTOR, overrides):
            ballistic = np.full_like(run.x, ballistic_current(SEMICONDUCTOR, 1e-3 * CHARGE * run.bias))
            current = run.onsager()[0] if kind == "mr" else ballistic
            run.draw(row[0], run.temperature)
            run.draw(row[1], run.current, current, unit=1e6)
            report(
                f"{kind}, {run.bias} meV",
                heating_on_the_left=run.temperature[0] - 300,
                in_the_middle=np.interp(100e-9, run.x, run.temperature) - 300,
                current=run.current.mean(),
                gap_to_its_line=_gap(run.current, current),
                peltier_coefficient=(run.heat / run.current).mean(),
            )
        row[0].set_ylabel("T (K)")
        row[1].set(ylabel="current density (MA/m²)", ylim=(None, 0))
    axes[0].legend()
    letter(axes, [f"{kind} collisions: {name}" for kind in "UN" for name in ("temperature", "current")])
    return figure
