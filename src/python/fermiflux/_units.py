"""Reads units as case files write them, and as instruments do."""

import math
import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from ._errors import InputError

JOULES_PER_EV = 1.602176634e-19
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"

# The powers of the metre, kilogram, second, ampere, kelvin and radian.
_SI = {
    "m": (1, 0, 0, 0, 0, 0),
    "s": (0, 0, 1, 0, 0, 0),
    "A": (0, 0, 0, 1, 0, 0),
    "K": (0, 0, 0, 0, 1, 0),
    "rad": (0, 0, 0, 0, 0, 1),
    "Hz": (0, 0, -1, 0, 0, 0),
    "C": (0, 0, 1, 1, 0, 0),
    "N": (1, 1, -2, 0, 0, 0),
    "J": (2, 1, -2, 0, 0, 0),
    "W": (2, 1, -3, 0, 0, 0),
    "V": (2, 1, -3, -1, 0, 0),
    "ohm": (2, 1, -3, -2, 0, 0),
    "S": (-2, -1, 3, 2, 0, 0),
    "F": (-2, -1, 4, 2, 0, 0),
    "T": (0, 1, -2, -1, 0, 0),
}
_SYMBOLS = {symbol: (1.0, symbol) for symbol in _SI} | {
    "Ω": (1.0, "ohm"),
    "eV": (JOULES_PER_EV, "J"),
    "Ry": (13.605693122994 * JOULES_PER_EV, "J"),
    "Ha": (27.211386245988 * JOULES_PER_EV, "J"),
    "G": (1e-4, "T"),
    "Oe": (1e-4, "T"),
    "Å": (1e-10, "m"),
    "°": (math.pi / 180, "rad"),
    "°C": (1.0, "K"),
}
# These may be in any letter case, and in the plural.
_WORDS = {
    "ohm": (1.0, "ohm"),
    "volt": (1.0, "V"),
    "amp": (1.0, "A"),
    "ampere": (1.0, "A"),
    "watt": (1.0, "W"),
    "kelvin": (1.0, "K"),
    "tesla": (1.0, "T"),
    "gauss": (1e-4, "T"),
    "sec": (1.0, "s"),
    "micron": (1e-6, "m"),
    "inch": (0.0254, "m"),
    "ang": (1e-10, "m"),
    "angstrom": (1e-10, "m"),
    "bohr": (5.29177210903e-11, "m"),
    "deg": (math.pi / 180, "rad"),
    "degc": (1.0, "K"),
}
_PREFIXES = {"": 0, "a": -18, "f": -15, "p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "c": -2, "d": -1}
_PREFIXES |= {"k": 3, "M": 6, "G": 9, "T": 12}


@dataclass(frozen=True)
class Unit:
    """A number in this unit is number * factor + zero in the unit `si`."""

    factor: float
    si: str
    powers: tuple[int, ...]
    zero: float = 0


def _symbol(word: str) -> tuple[float, str]:
    for prefix, exponent in _PREFIXES.items():
        rest = word.removeprefix(prefix)
        found = _SYMBOLS.get(rest) or _WORDS.get(rest.lower()) or _WORDS.get(rest.lower().removesuffix("s"))
        if found:
            return 10.0**exponent * found[0], found[1]
    raise InputError(f'"{word}" is not a known unit')


def _product(text: str) -> tuple[float, list[tuple[str, int]]]:
    factor, terms = 1.0, []
    for term in text.split():
        if re.fullmatch(NUMBER, term):
            factor *= float(term)
        elif found := re.fullmatch(r"([^\W\d]+|°C?)\^?(-?\d+)?", term):
            size, symbol = _symbol(found[1])
            factor *= size ** int(found[2] or 1)
            terms.append((symbol, int(found[2] or 1)))
        else:
            raise InputError(f'"{term}" is not a known unit')
    return factor, terms


def parse_unit(text: str) -> Unit:
    """Such as kOhm, 1e12 cm^-2 or cm²/(V s). An empty text stands for a pure number."""
    plain = unicodedata.normalize("NFKC", re.sub("([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)", r"^\1", text)).replace("−", "-")
    plain = re.sub(r"\^\((-?\d+)\)", r"^\1", plain)
    plain = re.sub(r"[()*·×]|/\s*(sq\b\.?|□)|-(?=[^\W\d])", " ", plain).strip()
    plain = re.sub(r"\bVs\b", "V s", re.sub(r"\b10\^", "1e", plain))
    above, _, below = plain.partition("/")
    (factor, upper), (divisor, lower) = _product(above), _product(below.replace("/", " "))
    if not 0 < factor < math.inf or not 0 < divisor < math.inf:
        raise InputError(f'"{text}" is not a known unit')
    powers = np.zeros(6, dtype=int)
    for sign, terms in ((1, upper), (-1, lower)):
        for symbol, power in terms:
            powers += sign * power * np.array(_SI[symbol])
    si, under = (" ".join(s if n == 1 else f"{s}^{n}" for s, n in terms) for terms in (upper, lower))
    if lower:
        si = f"{si or 1}/({under})" if len(lower) > 1 else f"{si or 1}/{under}"
    zero = 273.15 if plain.lower() in ("°c", "degc") else 0
    return Unit(factor / divisor, si, tuple(powers.tolist()), zero)


def split_quantity(text: str) -> tuple[float, Unit]:
    """The value in SI units, and the unit that it had."""
    if (found := re.fullmatch(rf"\s*({NUMBER})(.*)", text.replace("−", "-"))) is None:
        raise InputError(f'expected a number with its unit, not "{text}"')
    unit = parse_unit(found[2])
    return float(found[1]) * unit.factor + unit.zero, unit


def parse_quantity(given: str | float, unit: str) -> float:
    """Text needs its unit, as in a case file. A number is in SI units, like all that `load` gives."""
    if not isinstance(given, str):
        return float(given)
    wanted = (
        f'expected a number with a unit like {unit}, not "{given}"' if unit else f'"{given}" is no number'
    )
    try:
        value, found = split_quantity(given)
    except InputError:
        raise InputError(wanted) from None
    if found.powers != parse_unit(unit).powers and (value != 0 or found.si):
        raise InputError(wanted)
    return value


def as_quantity(value: float, unit: str) -> str | float:
    """As a case takes it."""
    if unit:
        return f"{value:.12g} {unit}"
    return int(value) if float(value).is_integer() else float(f"{value:.12g}")
