"""The magnetic field of the device's current, as a scanning magnetometer sees it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ._biot_savart import field_of_cells, field_of_strips, field_of_wires
from ._errors import InputError, warn
from ._files import Array
from ._mesh import Faces, Mesh
from ._result import Result, Snapshot, snapshot_at
from ._units import parse_quantity

Axis = str | Sequence[float]

_MU0_OVER_4_PI = 1e-7  # In T m/A.
_FAR = 1e9  # So many widths of the device stand for infinity.


def unit_vector(axis: Axis) -> Array:
    """From "x", "y" or "z", or from three numbers, also as a text with commas."""
    if isinstance(axis, str) and axis in ("x", "y", "z"):
        vector: Array = np.eye(3)["xyz".index(axis)]
        return vector
    try:
        vector = np.array(axis.split(",") if isinstance(axis, str) else axis, dtype=float)
    except ValueError:
        vector = np.zeros(3)
    if vector.shape != (3,) or not 0 < np.linalg.norm(vector) < np.inf:
        raise InputError(f"an axis is x, y, z or a direction such as 1,0,1, not {axis}")
    return vector / float(np.linalg.norm(vector))


def _contact_current(result: Result, snapshot: Snapshot, name: str) -> Array:
    column = f"contacts.{name}.current"
    if snapshot is result.fields and result.summary:
        current = result.summary["contacts"][name]["current"]
    elif result.history.get("step", np.empty(0)).size:
        current = np.interp(snapshot.step, result.history["step"], result.history[column])
    else:
        raise InputError("the leads need the contacts' currents from history.csv; leave the leads out")
    return np.asarray(current)


def _field_of_lead(mesh: Mesh, faces: Faces, current: Array, points: Array, height: float) -> Array:
    """The lead is as wide as its contact, and goes straight on. That of a ring goes down."""
    direction = faces.areas @ faces.normals / faces.areas.sum()
    straightness = float(np.linalg.norm(direction))
    direction = direction / straightness if straightness > 0.5 else np.array([0, 0, -1.0])
    starts, shares = faces.centres, faces.areas / faces.areas.sum()
    if mesh.dimension == 2:  # Wires half a height apart act like a sheet.
        count = int(min(np.ceil(2 * faces.areas.max() / height), 64))
        along = np.cross((0, 0, 1), faces.normals) * faces.areas[:, None]
        starts = np.concatenate([starts + ((at + 0.5) / count - 0.5) * along for at in range(count)])
        shares = np.tile(shares / count, count)
    # The lead of a contact on top of a solid passes through the points.
    radius = float(np.sqrt(faces.areas.mean())) if mesh.dimension == 3 and direction[2] > 0.01 else 0
    return field_of_wires(starts, direction, -current * shares, points, radius)


def _field_of_channel(mesh: Mesh, currents: Array, points: Array, goes_on: bool) -> Array:
    ((cells, corners),) = mesh._elements.values()
    edges, currents = np.sort(mesh.points[corners, 0], axis=1), currents[cells]
    if goes_on:
        low, high = edges.min(), edges.max()
        far = _FAR * (high - low)
        ends = currents[[edges[:, 0].argmin(), edges[:, 1].argmax()]] * (1, 0, 0)
        edges, currents = (
            np.vstack([edges, [(low - far, low), (high, high + far)]]),
            np.vstack([currents, ends]),
        )
    return field_of_strips(edges, currents, points)


def _field_of_periodic_box(mesh: Mesh, axis: int, currents: Array, points: Array) -> Array:
    """Sums the nearest copies. From afar, the others act like wires."""
    period, along = np.ptp(mesh.points[:, axis]), np.eye(3)[axis]
    points = points - np.outer(np.floor(points[:, axis] / period) * period, along)
    widest = (mesh.volumes.max() * mesh.shape[axis] / period) ** (1 / (mesh.dimension - 1))
    copies = max(4, int(np.ceil(3 * widest / period)))
    field = sum(
        field_of_cells(mesh, currents, points + n * period * along) for n in range(-copies, copies + 1)
    )
    flows = currents[:, axis] * mesh._rows(mesh.volumes) / period
    starts = mesh._rows(mesh.centres) * (1 - along)
    ahead = field_of_wires(starts + (copies + 1) * period * along, along, flows, points)
    total: Array = field + ahead + field_of_wires(starts - copies * period * along, -along, -flows, points)
    return total


def _periodic_axes(result: Result) -> list[int]:
    """Refuses a device that has no stray field, or one that is not worked out here."""
    mesh = result.mesh
    if result.case["material"]["dimension"] == 3 and mesh.dimension < 3:
        raise InputError("this device is endless along z, so nothing lies above it; give it a 3D mesh")
    axes = ["xyz".index(name) for name in result.case["mesh"].get("periodic", [])]
    faces = sum(len(faces.areas) for faces in (mesh._walls, *mesh._contacts.values()))
    is_lattice = mesh.axes is None and 0 < faces < len(mesh._surface[1])
    if is_lattice or len(axes) > 1 or 2 in axes or (axes and mesh.dimension == 1):
        raise InputError(
            "of periodic devices, only a 2D or 3D box that repeats along x or y has a stray field"
        )
    return axes


def stray_field(
    result: Result,
    height: str | float,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    *,
    axis: Axis | None = None,
    leads: bool = True,
    time: str | float | None = None,
) -> Array:
    """The magnetic field of the current at a height above the device, in tesla.

    Args:
        result: Of a run.
        height: Above the top of the device: "50 nm", or a number of metres.
        x: Positions in metres, which are broadcast against `y`. By default those of the cells.
        y: Likewise. On a 1D mesh it may be left out.
        axis: The component: "x", "y", "z" or a direction such as (1, 0, 1). By default all three, as a
            last axis.
        leads: Whether the current of each contact goes on to infinity in a straight lead.
        time: The nearest snapshot is taken. By default the last.
    """
    mesh, snapshot, lift = result.mesh, snapshot_at(result, time), parse_quantity(height, "m")
    if not 0 < lift < np.inf:
        raise InputError(f"the height must be above 0, not {height}")
    direction = None if axis is None else unit_vector(axis)
    if x is None and y is None:
        x, y = mesh.centres[..., 0], mesh.centres[..., 1]
    elif x is None or (y is None and mesh.dimension > 1):
        raise InputError("give both x and y, or neither")
    periodic = _periodic_axes(result)
    places = np.stack(
        np.broadcast_arrays(x, 0.0 if y is None else y, mesh.points[:, 2].max() + lift), axis=-1
    )
    points, currents = places.reshape(-1, 3), mesh._rows(snapshot["current_density"])

    if mesh.dimension == 1:
        field = _field_of_channel(mesh, currents, points, leads)
    elif periodic:
        field = _field_of_periodic_box(mesh, periodic[0], currents, points)
    else:
        field = field_of_cells(mesh, currents, points)
    for name, faces in mesh._contacts.items() if leads and mesh.dimension > 1 else ():
        if periodic:
            raise InputError("the leads of a periodic device have no end; leave the leads out")
        field += _field_of_lead(mesh, faces, _contact_current(result, snapshot, name), points, lift)

    flows = np.linalg.norm(currents, axis=1) * mesh._rows(mesh.volumes)
    spacing = flows @ mesh._rows(mesh.volumes) ** (1 / mesh.dimension) / (flows.sum() or 1)
    if spacing > 3 * lift and mesh.dimension < 3 and not periodic:
        warn([f"the stray field shows the cells, which are {spacing / lift:.0f} times as wide as its height"])
    field = _MU0_OVER_4_PI * field.reshape(places.shape)
    return np.asarray(field if direction is None else field @ direction)
