"""Finds columns of numbers in a text file, as instruments and spreadsheets write them."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._errors import InputError
from .._files import Array
from .._units import NUMBER

Row = tuple[int, list[str]]  # With the number of its line.

_MISSING = re.compile(r"|-+|[—–]|[-+]?(nan|inf)|#?n/?a|null|none|#\w+(/0)?[!?]", flags=re.I)
_OVERLOAD = 9.9e37  # What a SCPI instrument answers when it has no reading.
_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32"}
_MARKS |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}


@dataclass(frozen=True)
class TextTable:
    headings: list[str]
    units: dict[int, str]  # From a row below the headings.
    columns: dict[int, Array]  # Those that were wanted, by position. NaN stands for no value.
    lines: list[int]


def _decoded(content: bytes) -> str:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("this is a workbook; save its sheet as CSV")
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in content[:2]:
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    if delimiter == " ":  # A unit in brackets belongs to the word before it.
        for number, line in enumerate(text.split("\n"), start=1):
            words = re.findall(
                r'"[^"]*"|\S+(?: +[(\[].*?[)\]](?!\S))?', re.sub(r"^\s*[#%](?!N/A)", "#", line)
            )
            if words[:1] == ["#"] and len(words) > 1:
                words = [f"#{words[1]}", *words[2:]]
            yield number, [word.strip('"') for word in words]
    else:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        for cells in reader:
            yield reader.line_num, [cell.strip() for cell in cells]


def _number(cell: str, mark: str) -> float | None:
    """With this decimal mark. The other one, a space or an apostrophe may part the thousands."""
    cell = unicodedata.normalize("NFKC", cell).replace("−", "-").removeprefix("'")
    grouping = "[ '’" + ("," if mark == "." else ".") + "]"
    if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}({grouping}\d{{3}})+([{mark}]\d*)?", cell):
        cell = re.sub(grouping, "", cell)
    if mark == "," and "." in cell:
        return None
    cell = re.sub("[dD]", "e", cell.replace(mark, "."))
    return float(cell) if re.fullmatch(NUMBER, cell) else None


def _is_number(cell: str) -> bool:
    return _number(cell, ".") is not None or _number(cell, ",") is not None


def _decimal_mark(cells: list[tuple[int, str]], delimiter: str) -> str:
    proofs: dict[str, str] = {}
    for line, cell in cells:
        marks = [mark for mark in ".," if _number(cell, mark) is not None]
        if len(marks) == 1:
            proofs.setdefault(marks[0], f'"{cell}" in line {line}')
    if len(proofs) > 1:
        raise InputError(f"{proofs['.']} has a decimal point, but {proofs[',']} a decimal comma")
    doubtful = next(((line, cell) for line, cell in cells if "," in cell), None)
    if not proofs and doubtful and delimiter != ";":
        raise InputError(
            f'line {doubtful[0]}: the comma in "{doubtful[1]}" may be a decimal one or not; use points'
        )
    return next(iter(proofs), "," if doubtful else ".")


def _without_comment_mark(cells: list[str]) -> list[str]:
    return [cells[0].lstrip("#% "), *cells[1:]]


def _find_header(text: str, is_wanted: Callable[[str], bool]) -> tuple[str, list[Row]]:
    """The delimiter, and the rows from the header on. It has the most wanted headings, and numbers below."""
    candidates = []
    for delimiter in "\t;,| ":
        try:
            rows = [row for row in _rows(text, delimiter) if any(row[1])]
        except csv.Error:
            continue
        for at, (_, cells) in enumerate(rows[:500]):
            if _is_number(cells[0]):
                continue
            wanted = [column for column, cell in enumerate(_without_comment_mark(cells)) if is_wanted(cell)]
            numeric = {
                column
                for _, later in rows[at + 1 : at + (50 if wanted else 2)]
                for column, cell in enumerate(later[: len(cells)])
                if _is_number(cell)
            }
            if numeric:
                merit = (len(numeric.intersection(wanted)), delimiter != " ", len(numeric), -at)
                candidates.append((merit, delimiter, rows[at:]))
    if not candidates:
        raise InputError("it has no row of headings with numbers below")
    _, delimiter, rows = max(candidates, key=lambda candidate: candidate[0])
    return delimiter, rows


def read_text_table(path: Path, is_wanted: Callable[[str], bool]) -> TextTable:
    text = re.sub("\r\n?", "\n", _decoded(path.read_bytes())).rstrip("\x1a\0")
    delimiter, ((_, header), *rows) = _find_header(text, is_wanted)
    headings = _without_comment_mark(header)
    wanted = [at for at, heading in enumerate(headings) if is_wanted(heading)]
    units: dict[int, str] = {}
    body: list[Row] = []
    for line, cells in rows if wanted else ():
        mine = [cells[at] if at < len(cells) else "" for at in wanted]
        is_comment = cells[0].startswith(("#", "%", "//")) and not _MISSING.fullmatch(cells[0])
        has_numbers = any(map(_is_number, mine))
        if not body and not units and not has_numbers and sum(map(bool, cells)) >= min(2, len(headings)):
            if not is_comment or len(cells) == len(headings):
                texts = (re.sub(r"^[#%]\s*(?=\S)", "", cell) for cell in mine)
                units = {
                    at: text for at, text in zip(wanted, texts, strict=True) if not _MISSING.fullmatch(text)
                }
        elif cells != header and sum(map(is_wanted, _without_comment_mark(cells))) >= max(2, len(wanted)):
            raise InputError(f"line {line} starts another table; give each a file of its own")
        elif has_numbers and not is_comment:
            if any(cells[len(headings) :]) or (delimiter == " " and len(cells) < len(headings)):
                raise InputError(
                    f"line {line} has {len(cells)} cells, and there are {len(headings)} headings"
                )
            body.append((line, mine))

    filled = [(line, cell) for line, cells in body for cell in cells if not _MISSING.fullmatch(cell)]
    if wrong := next(((line, cell) for line, cell in filled if not _is_number(cell)), None):
        raise InputError(f'line {wrong[0]}: "{wrong[1]}" is no number; a unit belongs in the heading')
    mark = _decimal_mark(filled, delimiter)
    values = np.array([[_number(cell, mark) for cell in cells] for _, cells in body], dtype=float)
    values = np.where(np.abs(values) < _OVERLOAD, values, np.nan).reshape(len(body), len(wanted))
    return TextTable(headings, units, dict(zip(wanted, values.T, strict=True)), [line for line, _ in body])
