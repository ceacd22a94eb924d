"""The Fermi surface, coloured by the speed, with arrows of the velocity."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from .._errors import InputError
from .._files import Array
from .._result import Result
from .colours import colour_bar, speed_layer
from .panels import new_figure
from .scene import EYE, Scene, project


def _spread_out(points: Array, count: int) -> list[int]:
    """Each is the farthest from those before it."""
    chosen: list[int] = []
    room = np.full(len(points), np.inf)
    while len(chosen) < count and room.max() > 0:
        chosen.append(int(room.argmax()))
        room = np.minimum(room, np.linalg.norm(points - points[chosen[-1]], axis=1))
    return chosen


def _draw_contour(axes: Axes, segments: Array, colours: Array, starts: Array, arrows: Array) -> None:
    axes.add_collection(
        LineCollection(list(segments[..., :2]), colors=colours, linewidths=3.5, capstyle="round")
    )
    style = {"angles": "xy", "scale_units": "xy", "scale": 1, "width": 0.004, "color": "0.2", "zorder": 3}
    axes.quiver(*starts.T[:2], *arrows.T[:2], **style)
    axes.update_datalim((starts + arrows)[:, :2])
    axes.autoscale_view()
    axes.set(xlabel="k along x (1/nm)", ylabel="k along y (1/nm)")
    axes.set_aspect(1, adjustable="datalim")
    axes.grid(alpha=0.25)


def _draw_surface(axes: Axes, triangles: Array, colours: Array, starts: Array, arrows: Array) -> None:
    scene = Scene()
    scene.add_faces(triangles, colours, darkest=0.3)
    # An arrow that points away from the viewer, as into a pocket of holes, ends at its point.
    starts = starts - arrows * (arrows @ EYE < 0)[:, None]
    depths = np.maximum(starts @ EYE, (starts + arrows) @ EYE) + np.median(np.ptp(triangles @ EYE, axis=1))
    tails, tips = project(starts), project(starts + arrows)
    back = 0.3 * (tails - tips)
    side = 0.35 * back[:, ::-1] * (1, -1)
    scene.add(np.stack([tails, tips], axis=1), depths, "0.1", 0.9)
    scene.add(np.stack([tips, tips + back + side, tips + back - side], axis=1), depths, "0.1", 0.5)
    scene.draw(axes)
    sizes = " × ".join(f"{size:.3g}" for size in np.ptp(triangles, axis=(0, 1)))
    axes.set_title(f"k spans {sizes} nm⁻¹", fontsize="medium")


def draw_fermi_surface(result: Result) -> Figure:
    surface = result.fermi_surface
    if surface is None or not len(surface.elements):
        raise InputError(
            "these results hold no Fermi surface; only a material with an anisotropic band has one"
        )
    is_flat = surface.elements.shape[1] == 2
    points, speeds = surface.wave_vector * 1e-9, np.linalg.norm(surface.velocity, axis=1)
    layer = speed_layer(speeds)
    colours = layer.style["cmap"](layer.style["norm"](layer.values[surface.elements].mean(axis=1)))
    used = np.unique(surface.elements)
    chosen = used[_spread_out(points[used], 48 if is_flat else 130)]
    arrows = surface.velocity[chosen] / (speeds.max() or 1) * 0.1 * np.ptp(points, axis=0).max()

    figure = new_figure(result.title, "Fermi surface", (7, 5.8))
    axes = figure.subplots()
    (_draw_contour if is_flat else _draw_surface)(
        axes, points[surface.elements], colours, points[chosen], arrows
    )
    colour_bar(axes, (5, 4.6), layer, "arrows: velocity")
    return figure
