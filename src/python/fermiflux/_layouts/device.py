"""Cuts the metal out of the sheet, and names the contacts."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from .._errors import InputError
from .shapes import Label, Shape, extent_of, listed, place, polygons_of

_FINEST = 1e-3  # No lithography draws a nanometre, but files are rounded to one.
_LARGEST = 2e3  # Beyond this the unit is probably wrong.


@dataclass(frozen=True)
class Device:
    area: Shape
    contacts: dict[str, Shape]  # The metal of each.
    regions: dict[str, Shape]
    left_out: Shape  # Pieces of the sheet that can carry no current.
    tolerance: float  # Anything closer than this touches.


def width_of(area: Shape) -> float:
    """That of a long strip with the same area and perimeter."""
    return float(2 * area.area / area.length)


def _without_cracks(shape: Shape, tolerance: float) -> Shape:
    """With a negative tolerance it removes slivers instead."""
    return shape.buffer(0.6 * tolerance, join_style="mitre").buffer(-0.6 * tolerance, join_style="mitre")


def _clean(text: str) -> str:
    """Gmsh's files cannot hold every character."""
    return " ".join("".join(c for c in text if c.isspace() or (c.isprintable() and c not in '"\\')).split())[
        :60
    ]


def _name_of(
    metal: Shape, labels: Sequence[Label], area: Shape, tolerance: float, warnings: list[str]
) -> str:
    """Labels on the layers of the metal go first, and of those the nearest to the device."""
    mine = [
        label for label in labels if _clean(label.text) and shapely.dwithin(metal, label.place, tolerance)
    ]
    mine = [label for label in mine if label.layer] or mine
    mine.sort(key=lambda label: label.place.distance(area))
    names = list(dict.fromkeys(_clean(label.text) for label in mine))
    if len(names) > 1:
        warnings.append(
            f'the metal at {place(mine[0].place)} has the labels {listed(names)}; it is "{names[0]}"'
        )
    return names[0] if names else ""


def _named(
    metals: list[Shape], labels: Sequence[Label], area: Shape, tolerance: float, warnings: list[str]
) -> dict[str, Shape]:
    """Metals with one label are one contact. Those with none are numbered anticlockwise from the left."""
    middle = complex(*area.centroid.coords[0])

    def bearing(metal: Shape) -> float:
        edge = complex(*area.boundary.intersection(metal.buffer(tolerance)).centroid.coords[0])
        return float((np.angle(middle - edge) + 0.2) % (2 * np.pi))

    metals = sorted(metals, key=bearing)
    names = [_name_of(metal, labels, area, tolerance, warnings) for metal in metals]
    numbers = (name for number in range(1, 2 * len(names) + 1) if (name := f"c{number}") not in names)
    contacts: dict[str, Shape] = {}
    for name, metal in zip(names, metals, strict=True):
        name = name or next(numbers)
        contacts[name] = contacts[name].union(metal) if name in contacts else metal
    return contacts


def _touches(metal: Shape, area: Shape, tolerance: float) -> bool:
    """Along an edge; a corner is not enough."""
    if not shapely.dwithin(metal, area, tolerance):
        return False
    return bool(area.boundary.intersection(metal.buffer(tolerance)).length > 5 * tolerance)


def _require_one_circuit(pieces: list[Shape], touching: list[set[str]]) -> None:
    circuits: list[tuple[set[str], Shape]] = []
    for piece, names in zip(pieces, touching, strict=True):
        wired = names.union(*(others for others, _ in circuits if others & names))
        circuits = [circuit for circuit in circuits if not circuit[0] & names] + [(wired, piece)]
    if len(circuits) > 1:
        raise InputError(
            f"the layout holds {len(circuits)} separate devices, at "
            f"{listed((place(piece) for _, piece in circuits), 6)}. Choose one with --window or --cell"
        )


def _stray_metal(metals: list[Shape], area: Shape) -> str:
    nearest = sorted(metals, key=area.distance)
    gaps = (shapely.shortest_line(metal, area) for metal in nearest)
    return "metal touches no edge of the sheet at " + listed(
        (f"{place(gap.coords[0])} ({gap.length:.3g} um away)" for gap in gaps), 4
    )


def _require_apart(what: str, shapes: Mapping[str, Shape], area: Shape, tolerance: float) -> None:
    names = list(shapes)
    for at, one in enumerate(names):
        for other in names[:at]:
            if not (
                both := shapes[one].intersection(shapes[other]).intersection(area).buffer(-tolerance)
            ).is_empty:
                raise InputError(f'the {what} "{other}" and "{one}" overlap at {place(both)}')


def cut_device(
    sheet: Shape,
    metal: Shape | Mapping[str, Shape],
    labels: Sequence[Label],
    regions: Mapping[str, Shape],
    window: Shape | None,
    warnings: list[str],
) -> Device:
    """`metal` is all of it, or that of each contact by name. Only labels on its layers have a `layer`."""
    sheet = shapely.MultiPolygon(polygons_of(sheet if window is None else sheet.intersection(window)))
    if sheet.is_empty:
        raise InputError("the sheet has no area" + ("" if window is None else " within the window"))
    tolerance = max(min(_FINEST, width_of(sheet) / 500), 1e-6 * extent_of(sheet))
    tolerance = 10.0 ** math.floor(math.log10(tolerance) + 0.5)
    if isinstance(metal, Mapping):
        _require_apart("contacts", metal, sheet, tolerance)
        if wrong := [name for name in metal if not name or name != _clean(name)]:
            raise InputError(
                f"{wrong[0]!r} cannot name a contact: it is empty or long, or has quotes or odd spaces"
            )
        metals = list(metal.values())
    else:
        metals = polygons_of(_without_cracks(metal, tolerance))
    area = _without_cracks(sheet, tolerance).difference(shapely.union_all(metals))
    area = _without_cracks(area, -tolerance)
    if area.is_empty:
        raise InputError("the metal covers all of the sheet")
    shapely.prepare(area)

    reaches = [_touches(one, area, tolerance) for one in metals]
    stray = [one for one, does in zip(metals, reaches, strict=True) if not does and not one.is_empty]
    stray = [one for one in stray if window is None or one.intersects(window)]
    if isinstance(metal, Mapping):
        contacts = {name: metal[name] for name, does in zip(metal, reaches, strict=True) if does}
    else:
        reaching = [one for one, does in zip(metals, reaches, strict=True) if does]
        contacts = _named(reaching, labels, area, tolerance, warnings)
        all_metal = shapely.MultiPolygon(metals)
        lost = [
            label
            for label in labels
            if label.layer and not shapely.dwithin(all_metal, label.place, tolerance)
        ]
        if lost := [label for label in lost if window is None or window.covers(label.place)]:
            places = (f'"{_clean(label.text)}" at {place(label.place)}' for label in lost)
            warnings.append(f"labels lie on no metal, and name nothing: {listed(places, 4)}")

    pieces = polygons_of(area)
    touching = [{name for name in contacts if _touches(contacts[name], piece, tolerance)} for piece in pieces]
    kept = [at for at, names in enumerate(touching) if len(names) > 1]
    if not kept:
        why = _stray_metal(stray, area) if stray else f"the contacts are: {listed(contacts)}"
        raise InputError(f"no piece of the sheet lies between two contacts; {why}")
    _require_one_circuit([pieces[at] for at in kept], [touching[at] for at in kept])
    left_out = shapely.MultiPolygon([piece for at, piece in enumerate(pieces) if at not in kept])
    area = shapely.MultiPolygon([pieces[at] for at in kept])
    used = set().union(*(touching[at] for at in kept))
    if stray := stray + [contacts[name] for name in contacts if name not in used]:
        warnings.append(_stray_metal(stray, area))
    if islands := [piece for piece, names in zip(pieces, touching, strict=True) if not names]:
        warnings.append(
            f"pieces of the sheet touch no metal, and are left out: {listed(map(place, islands), 4)}"
        )
    if extent_of(area) > _LARGEST:
        warnings.append(f"the device is {extent_of(area) / 1e3:.3g} mm long. If it is not, set --unit")

    _require_apart("regions", regions, area, tolerance)
    for name, region in regions.items():
        if name != _clean(name) or name in ("", "sheet", "material"):
            raise InputError(f"{name!r} cannot name a region")
        if region.intersection(area).buffer(-tolerance).is_empty:
            raise InputError(f'the region "{name}" covers none of the device')
    return Device(
        area, {name: contacts[name] for name in contacts if name in used}, dict(regions), left_out, tolerance
    )
