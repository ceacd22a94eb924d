"""Direct and alternating currents through a graphene sheet."""

import tomllib
from typing import Any

import fermiflux
import numpy as np
from common import CASES, FEW_ENERGIES, LINEAR, Array, Runs, letter, panels, positions, report
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from theory import Sheet

GRID = LINEAR | FEW_ENERGIES | {"momentum.azimuthal": 32, "solver.tolerance": 1e-5}
FREQUENCY = 10e9


def _along_edge(result: fermiflux.Result, tau: float, frequency: float) -> tuple[Array, Array, Array]:
    """Beyond the contacts: y in µm, and the resistance across the sheet in the outer cells and in theory."""
    x, y = positions(result, 0), positions(result, 1)
    beyond = y > 5.5e-6
    potential = result.fields["potential"][:, beyond]
    resistance = (potential[0] - potential[-1]) / result.summary["contacts"]["left"]["current"]
    return 1e6 * y[beyond], resistance, 2 * Sheet(tau * 1e-12).potential(1, frequency, x[0], y[beyond])


def _draw_flow(figure: Figure, axes: Axes, result: fermiflux.Result) -> Array:
    """Returns the share of the current that passes below each face, in the middle of the sheet."""
    x, y = 1e6 * positions(result, 0), 1e6 * positions(result, 1)
    potential = 1e9 * result.fields["potential"].T
    limit = np.percentile(np.abs(potential), 98)
    image = axes.imshow(
        potential, extent=(0, 5, 0, 10), origin="lower", cmap="RdBu_r", vmin=-limit, vmax=limit
    )
    figure.colorbar(image, ax=axes, label="potential (nV)", location="bottom", extend="both", shrink=0.9)
    current = result.fields["current_density"][..., 0]
    passed: Array = np.cumsum(current, axis=1) / current.sum(axis=1, keepdims=True)
    style: dict[str, Any] = {"colors": "0.15", "linewidths": 0.6, "linestyles": "solid"}
    faces = y + (y[1] - y[0]) / 2
    axes.contour(x, faces, passed.T, levels=np.linspace(0.02, 0.98, 13), **style)
    if (excess := passed.max() - 1) > 1e-3:
        shares = excess * np.array([0.08, 0.35, 0.65, 0.9])
        axes.contour(x, faces, passed.T, levels=np.sort([*-shares, *1 + shares]), **style)
    axes.vlines([0, 5], 4.5, 5.5, color="#1b7837", linewidth=4, clip_on=False)
    axes.set_xlabel("x (µm)")
    middle: Array = passed[len(x) // 2]
    return middle


def direct_current(runs: Runs) -> Figure:
    figure, axes = panels("Direct current in graphene, with τ(N) = 0.2 ps", [1, 1, 1, 1.6], height=4.6)
    for index, tau in enumerate((5, 10, 50)):
        result = runs.solve(f"graphene_dc_{tau}ps", GRID)
        passed = _draw_flow(figure, axes[index], result)
        y, resistance, theory = _along_edge(result, tau, 0)
        axes[3].plot(y, resistance, ".", color=f"C{index}", label=f"τ(U) = {tau} ps")
        axes[3].plot(y, theory.real, color=f"C{index}")
        negative = y[resistance < 0]
        report(
            f"{tau} ps",
            share_of_current_in_a_vortex=passed.max() - 1,
            its_centre=10 / len(passed) * (passed.argmax() + 1),
            resistance_negative_up_to=negative.max(initial=0),
            resistance_at_9_um=np.interp(9, y, resistance),
            in_theory=np.interp(9, y, theory.real),
        )
    axes[0].set_ylabel("y (µm)")
    axes[3].axhline(0, color="0.6", linewidth=0.6)
    axes[3].set(xlabel="y (µm)", ylabel="(V(left) − V(right)) / I (Ω)", xlim=(5.5, 10), ylim=(-80, 80))
    axes[3].legend(title="Dots: Fermiflux\nLines: Navier-Stokes", loc="lower right")
    letter(axes, ["τ(U) = 5 ps", "τ(U) = 10 ps", "τ(U) = 50 ps", "Nonlocal resistance"])
    return figure


def alternating_current(runs: Runs) -> Figure:
    figure, axes = panels(
        "Graphene at 10 GHz, with τ(N) = 0.2 ps. Dots: Fermiflux. Lines: Navier-Stokes", [1, 1]
    )
    time = np.linspace(200, 300, 51)
    turn = np.exp(2j * np.pi * FREQUENCY * time * 1e-12)
    axes[0].plot(time, turn.imag, "--", color="0.5", label="current")
    for index, tau in enumerate((1, 5)):
        name = f"graphene_ac_{tau}ps"
        case = tomllib.loads((CASES / f"{name}.toml").read_text())
        del case["output"]
        for contact in case["contact"].values():
            del contact["waveform"]
        result = runs.solve(
            name, GRID | {"solver.mode": "harmonic", "solver.frequency": f"{FREQUENCY} Hz"}, case
        )
        y, *impedances = _along_edge(result, tau, FREQUENCY)
        for impedance, marker, label in zip(impedances, (".", "-"), (f"τ(U) = {tau} ps", None), strict=True):
            far = np.interp(9, y, impedance)
            axes[0].plot(time, (far / abs(far) * turn).imag, marker, color=f"C{index}", label=label)
            axes[1].plot(y[y > 5.7], np.angle(impedance[y > 5.7], deg=True), marker, color=f"C{index}")
        ours, theory = (np.angle(impedance, deg=True) for impedance in impedances)
        report(
            f"{tau} ps",
            phase_at_6_um=np.interp(6, y, ours),
            at_7_um=np.interp(7, y, ours),
            at_9_um=np.interp(9, y, ours),
            in_theory=np.interp(9, y, theory),
        )
    axes[0].set(xlabel="t (ps)", ylabel="over its amplitude")
    axes[0].legend()
    axes[1].axhline(0, color="0.6", linewidth=0.6)
    axes[1].set(xlabel="y (µm)", ylabel="phase (°); positive leads the current")
    letter(axes, ["V(left) − V(right) at y = 9 µm", "Its phase along the edge"])
    return figure
