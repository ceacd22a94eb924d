"""The reference curves, which share no code or quadrature with the solver. SI units throughout."""

from dataclasses import dataclass

import numpy as np
from common import Array
from scipy import constants
from scipy.special import expn

CHARGE: float = constants.e
BOLTZMANN: float = constants.k


@dataclass(frozen=True)
class Shells:
    """A parabolic band in 3D at one chemical potential and temperature, by the midpoint rule in momentum."""

    temperature: float
    energy: Array  # From the chemical potential.
    speed: Array
    states: Array  # Per volume.
    time: Array

    @property
    def weight(self) -> Array:
        """States x (-df / d(energy))."""
        kt = BOLTZMANN * self.temperature
        weight: Array = self.states / (4 * kt * np.cosh(self.energy / (2 * kt)) ** 2)
        return weight

    @property
    def path(self) -> Array:
        return self.speed * self.time

    def transport_integral(self, power: int) -> float:
        """The paper's K_n."""
        return float(np.sum(self.weight * self.speed * self.path / 3 * self.energy**power))

    def thermal_conductivity(self) -> float:
        """With no current."""
        k0, k1, k2 = map(self.transport_integral, range(3))
        return (k2 - k1**2 / k0) / self.temperature


@dataclass(frozen=True)
class Band:
    mass: float
    chemical_potential: float
    time: float  # Of MR collisions: time x (energy / chemical potential)^exponent.
    exponent: float = 0

    def shells(self, temperature: float = 300, shift: float = 0, count: int = 100) -> Shells:
        level, margin = self.chemical_potential + shift, 25 * BOLTZMANN * temperature
        first, last = np.sqrt(2 * self.mass * np.array([max(0, level - margin), max(0, level) + margin]))
        momentum = first + (np.arange(count) + 0.5) * (last - first) / count
        kinetic = momentum**2 / (2 * self.mass)
        states = 8 * np.pi * momentum**2 * (last - first) / count / constants.h**3
        time = self.time * (kinetic / abs(self.chemical_potential)) ** self.exponent
        return Shells(temperature, kinetic - level, momentum / self.mass, states, time)


class Slab:
    """The paper's Fredholm equation, for contacts that are `heating` above and below the reference.

    The shift of f / (-df / d(energy)) to which collisions relax is level + tilt x energy / kT. It is linear
    between nodes that crowd towards the contacts, so the kernel's integrals are exact.
    """

    def __init__(self, shells: Shells, length: float, heating: float, count: int = 81) -> None:
        even = np.linspace(0, 1, count)
        self.nodes = length * even**3 * (10 - 15 * even + 6 * even**2)
        self._shells = shells
        self._basis = np.stack(
            [np.ones_like(shells.energy), shells.energy / (BOLTZMANN * shells.temperature)]
        )
        self._emitted = BOLTZMANN * heating * self._basis[1]

        # Collisions conserve particles and energy at each node.
        gain, contacts = self._influences(0)
        tests = self._basis * shells.weight / shells.time
        matrix = np.einsum("as,bs,sij->aibj", tests, self._basis, gain - np.eye(count), optimize=True)
        right_side = -(tests * self._emitted) @ contacts
        solution = np.linalg.solve(matrix.reshape(2 * count, -1), right_side.ravel())
        self._relaxed = self._basis.T @ solution.reshape(2, count)

    def _influences(self, moment: int) -> tuple[Array, Array]:
        """What the nodes and the contacts add to the angular mean of cosine^moment x f, by shell and node."""
        path = self._shells.path[:, None, None]
        x = self.nodes[:, None]
        depth = np.abs(x - self.nodes) / path
        # By parts, the kernel acts on the jumps at the contacts and on the slope of each piece.
        left, right = (
            expn(2 + moment, depth[..., 0]) / 2,
            (-1) ** moment * expn(2 + moment, depth[..., -1]) / 2,
        )
        if moment == 0:
            primitive = -path * expn(3, depth) / 2
        else:
            primitive = np.sign(x - self.nodes) * path * (1 / 3 - expn(4, depth)) / 2
        slopes = np.pad(np.diff(primitive) / np.diff(self.nodes), [(0, 0), (0, 0), (1, 1)])
        gain = -np.diff(slopes) + (np.eye(len(x)) if moment == 0 else 0)
        gain[..., 0] -= left
        gain[..., -1] -= right
        return gain, left - right

    def _angular_mean(self, moment: int) -> Array:
        gain, contacts = self._influences(moment)
        mean: Array = np.einsum("sij,sj->si", gain, self._relaxed) + self._emitted[:, None] * contacts
        return mean

    def profiles(self) -> tuple[Array, Array]:
        """The shifts of the temperature and the chemical potential at the nodes, from density and energy."""
        tests = self._basis * self._shells.weight
        level, tilt = np.linalg.solve(tests @ self._basis.T, tests @ self._angular_mean(0))
        return tilt / BOLTZMANN, level

    def heat_flux(self) -> float:
        shells = self._shells
        return float(
            (shells.weight * shells.speed * shells.energy) @ self._angular_mean(1)[:, len(self.nodes) // 2]
        )


def film_fluxes(shells: Shells, edges: Array, field: float, gradient: float) -> tuple[Array, Array]:
    """Fuchs and Sondheimer's current and heat flux along a diffuse film, averaged between `edges`."""
    path = shells.path[:, None]

    def layer(distance: Array) -> Array:
        integral: Array = 0.75 * path * (expn(3, distance / path) - expn(5, distance / path))
        return integral

    share = 1 - np.diff(layer(edges[-1] - edges) - layer(edges)) / np.diff(edges)
    force = -CHARGE * field - shells.energy * gradient / shells.temperature
    particles = shells.weight * shells.speed * shells.path / 3 * force
    return -CHARGE * particles @ share, (shells.energy * particles) @ share


def ballistic_current(band: Band, bias: float, temperature: float = 300) -> float:
    """Between contacts whose chemical potentials are `bias` / 2 above and below the reference."""
    shells = band.shells(temperature)
    left, right = (
        1 / (1 + np.exp((shells.energy - side * bias / 2) / (BOLTZMANN * temperature))) for side in (1, -1)
    )
    return -CHARGE * float(np.sum(shells.states * shells.speed / 4 * (left - right)))


@dataclass(frozen=True)
class Sheet:
    """The linearised Navier-Stokes equation with Ohmic friction, for degenerate Dirac electrons.

    A current enters evenly in the middle of one side and leaves by the other. No side bears a stress.
    """

    tau_mr: float
    tau_mc: float = 0.2e-12
    speed: float = 1e6
    chemical_potential: float = 10.8e-3 * CHARGE
    width: float = 5e-6
    length: float = 10e-6
    contact: float = 1e-6

    def potential(self, current: complex, frequency: float, x: float, y: Array) -> Array:
        """A cosine series along y, which converges at any distance x from the first side."""
        omega, tau = 2 * np.pi * frequency, self.tau_mr
        conductivity = CHARGE**2 * self.chemical_potential * tau / (np.pi * constants.hbar**2)
        friction = 1 + 1j * omega * tau
        viscous_area = tau * self.speed**2 / 4 / (1 / self.tau_mc + 1 / tau + 1j * omega)
        squeeze = 1j * omega * friction / (self.speed**2 * tau / 2 + 1j * omega * viscous_area)

        k = 2 * np.pi / self.length * np.arange(4000)
        inflow = current / self.length * np.where(k == 0, 1, 2) * np.sinc(k * self.contact / (2 * np.pi))
        # The flow is a gradient that decays from the sides at this rate, and a curl that undoes its stress.
        rate = np.sqrt(k**2 + squeeze + (1e-4 / self.length) ** 2)
        amplitude = inflow * (1 + 2 * k**2 * viscous_area / friction) / rate
        across = (np.exp(-rate * x) - np.exp(-rate * (self.width - x))) / (1 + np.exp(-rate * self.width))
        along = np.cos(np.outer(y - self.length / 2, k))
        potential: Array = (friction - viscous_area * squeeze) / conductivity * (along @ (amplitude * across))
        return potential
