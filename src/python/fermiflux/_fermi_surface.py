"""The Fermi surface in fields.h5."""

from dataclasses import dataclass

import h5py

from ._files import Array


@dataclass(frozen=True, eq=False, repr=False)
class FermiSurface:
    """Points on the Fermi surface, one row each, in the axes of the device. Points may repeat.

    Attributes:
        wave_vector: In 1/m, with three components.
        velocity: In m/s, likewise.
        band: The number of the band.
        elements: The points of each line segment in a 2D material, or of each triangle in a 3D one.
    """

    wave_vector: Array
    velocity: Array
    band: Array
    elements: Array

    def __repr__(self) -> str:
        kind = "segments" if self.elements.shape[1] == 2 else "triangles"
        return f"<Fermi surface of {len(self.elements)} {kind}>"


def read_fermi_surface(group: h5py.Group) -> FermiSurface:
    return FermiSurface(*(group[name][()] for name in ("wave_vector", "velocity", "band", "elements")))
