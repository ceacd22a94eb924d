"""Short tables of results, for a notebook."""

import math
from collections.abc import Iterable, Sequence
from html import escape

_MOST_ROWS = 40


def with_error(value: complex, error: float = math.nan) -> str:
    """With as many digits as the error justifies."""
    if not 0 < error < math.inf or not 0 < abs(value) < math.inf:
        return f"{value:.6g}"
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 2
    return f"{value:.{min(max(digits, 2), 12)}g} ± {error:.2g}"


def html_table(
    caption: str, headings: Sequence[str], rows: Iterable[Sequence[str]], notes: Iterable[str] = ()
) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    lines = [line("td", row) for row in rows]
    if len(lines) > _MOST_ROWS:
        notes = [f"The first {_MOST_ROWS} of {len(lines)} rows.", *notes]
    table = f"<table>{line('th', headings)}{''.join(lines[:_MOST_ROWS])}</table>" if lines else ""
    return f"<p><b>{escape(caption)}</b></p>{table}" + "".join(f"<p>{escape(note)}</p>" for note in notes)
