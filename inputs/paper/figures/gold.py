"""Transport across and along gold films."""

import numpy as np
from common import FEW_ENERGIES, LINEAR, Runs, letter, panels, positions, report
from matplotlib.figure import Figure
from scipy.constants import m_e
from theory import CHARGE, Band, Slab, film_fluxes

GOLD = Band(m_e, 5.51 * CHARGE, 27.7e-15, exponent=0.5)
PATH = GOLD.time * np.sqrt(2 * GOLD.chemical_potential / m_e)
FILMS = {"5um": 5e-6, "400nm": 400e-9, "70nm": 70e-9, "7nm": 7e-9}
HEATING = 10  # Of each contact, in K.
FIELD = 5e5
GRADIENT = -1e8


def _label(name: str) -> str:
    return name.replace("um", " µm").replace("nm", " nm")


def cross_plane(runs: Runs) -> Figure:
    title = "Heat across gold films. Dots: 60 cells. Rings: 10 cells. Lines: the linear Fredholm equation"
    figure, axes = panels(title, [1, 1, 1])
    shells = GOLD.shells(count=50)
    lengths = np.geomspace(4e-9, 1e-5, 28)
    conductivities = [
        Slab(shells, length, HEATING, 41).heat_flux() * length / (2 * HEATING) for length in lengths
    ]
    axes[2].semilogx(PATH / lengths, conductivities, color="0.3")

    for index, (name, length) in enumerate(FILMS.items()):
        slab, colour = Slab(shells, length, HEATING), f"C{index}"
        heating, shift = slab.profiles()
        axes[0].plot(slab.nodes / length, 300 + heating, color=colour, label=_label(name))
        axes[1].plot(slab.nodes / length, 1e6 * shift / CHARGE, color=colour)
        for cells, style in ((60, {"marker": "."}), (10, {"marker": "o", "mfc": "none", "ms": 6})):
            result = runs.solve(f"cross_plane_{name}_{cells}_cells", {})
            x, temperature = positions(result, 0), result.fields["temperature"]
            flux = result.summary["contacts"]["hot"]["heat_current"]
            axes[0].plot(x / length, temperature, ls="", color=colour, **style)
            axes[1].plot(x / length, -1e6 * result.fields["potential"], ls="", color=colour, **style)
            axes[2].plot(PATH / length, flux * length / (2 * HEATING), color=colour, **style)
            report(
                f"{name}, {cells} cells",
                knudsen_number=PATH / length,
                conductivity=flux * length / (2 * HEATING),
                its_relative_error=flux / slab.heat_flux() - 1,
                largest_temperature_difference=np.abs(
                    temperature - 300 - np.interp(x, slab.nodes, heating)
                ).max(),
            )
    axes[0].set(xlabel="x / L", ylabel="T (K)")
    axes[0].legend()
    axes[1].set(xlabel="x / L", ylabel="μ − μ₀ (µeV)")
    axes[2].set(xlabel="Knudsen number", ylabel="κ (W/m K)")
    letter(axes, ["Temperature", "Chemical potential", "Effective thermal conductivity"])
    return figure


def in_plane(runs: Runs) -> Figure:
    figure, axes = panels(
        "Heat and current along gold films. Dots: Fermiflux. Lines: Fuchs and Sondheimer", [1, 1, 1]
    )
    shells = GOLD.shells()
    lengths = np.geomspace(4e-9, 1e-5, 60)
    conductivities = [film_fluxes(shells, np.array([0, length]), 1, 0)[0][0] for length in lengths]
    axes[2].semilogx(PATH / lengths, 1e-6 * np.array(conductivities), color="0.3")

    # By the index of each flux in what film_fluxes returns.
    drives = {
        1: ("heat", "heat_flux", (0, GRADIENT), 1e-9),
        0: ("current", "current_density", (FIELD, 0), 1e-12),
    }
    for index, (name, length) in enumerate(FILMS.items()):
        colour = f"C{index}"
        for panel, (which, (kind, quantity, drive, unit)) in zip(axes, drives.items(), strict=False):
            result = runs.solve(f"in_plane_{kind}_{name}", LINEAR | FEW_ENERGIES)
            flux, fine = result.fields[quantity][0, :, 0], np.linspace(0, length, 601)
            curve = film_fluxes(shells, fine, *drive)[which]
            panel.plot((fine[1:] + fine[:-1]) / (2 * length), unit * curve, color=colour, label=_label(name))
            panel.plot(positions(result, 1) / length, unit * flux, ".", color=colour)
            if kind == "current":
                axes[2].plot(PATH / length, 1e-6 * flux.mean() / FIELD, "o", color=colour)
            in_cells = curve.reshape(len(flux), -1).mean(axis=1)
            report(
                f"{name}, {kind}",
                mean=flux.mean(),
                its_relative_error=flux.mean() / curve.mean() - 1,
                worst_cell=np.abs(flux - in_cells).max() / curve.mean(),
                edge_over_middle=flux[0] / flux.max(),
            )
    axes[0].set(xlabel="y / L", ylabel="heat flux (GW/m²)", ylim=(0, None))
    axes[0].legend(ncols=2, loc="lower center")
    axes[1].set(xlabel="y / L", ylabel="current density (TA/m²)", ylim=(0, None))
    axes[2].set(xlabel="Knudsen number", ylabel="σ (MS/m)", ylim=(0, None))
    letter(axes, ["Under −0.1 K/nm", "Under 0.5 MV/m", "Effective conductivity"])
    return figure
