"""The matrices of a conductance, as coloured tables."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from .._errors import InputError
from .._studies import Conductance
from .labels import scale_of, wrapped
from .panels import new_figure


def draw_matrices(source: Conductance, what: Sequence[str]) -> Figure:
    tables = []
    for name in what or source.matrices:
        if name not in source.matrices:
            raise InputError(f"no matrix is named {name}; choose among {', '.join(source.matrices)}")
        matrix = source.matrices[name]
        parts = (
            {", real": matrix.real, ", imaginary": matrix.imag} if np.iscomplexobj(matrix) else {"": matrix}
        )
        for part, values in parts.items():
            scale = scale_of(values, source.units[name])
            errors = source.errors.get(name, np.full(values.shape, np.nan))
            tables.append((scale.label(name + part), scale(values), scale(errors)))

    count, columns = len(source.contacts), min(2, len(tables))
    side, rows = 2 + 0.55 * min(count, 12), -(-len(tables) // columns)
    note = "" if source.converged else "NOT CONVERGED"
    figure = new_figure(source.title, note, (max(5, columns * (side + 0.4)), rows * side + 0.5))
    names = [wrapped(name, 16) for name in source.contacts]
    for index, (title, values, errors) in enumerate(tables):
        axes = figure.add_subplot(rows, columns, index + 1)
        limit = 1.8 * (np.abs(values).max() or 1)  # Pale enough for black figures.
        axes.imshow(values, cmap="RdBu_r", vmin=-limit, vmax=limit)
        for (row, column), value in np.ndenumerate(values):
            text = f"{value:.3g}".replace("-", "−")
            if np.isfinite(errors[row, column]):
                text += f"\n±{float(f'{errors[row, column]:.1g}'):g}".replace("-", "−")
            axes.text(column, row, text, ha="center", va="center", fontsize=min(9, 100 / count))
        axes.set_xticks(range(count), names, rotation=45, ha="right", rotation_mode="anchor")
        axes.set_yticks(range(count), names)
        axes.set(title=title, xlabel="driven contact", ylabel="flow in through")
    return figure
