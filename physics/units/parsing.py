"""Quantities and units as engineers type them.

pint supplies the size of each symbol. The grammar is ours, because plant usage differs from algebra:
everything after a slash divides (``W/m2 K``), ``ft2`` is a square, and ``mil`` is a length.
Errors are predicates, so that callers can put the place and the value in front.
"""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

from physics.units.constants import RANKINE, ZERO_CELSIUS, ZERO_FAHRENHEIT

Dimension = frozenset[tuple[str, int]]

LONGEST_TEXT = 100

# Historians and drawings ignore case, so these symbols do too. Values are pint's names.
_SYMBOL_GROUPS = {
    "kelvin": "k kelvin degk",
    "delta_degC": "c degc celsius",
    "delta_degF": "f degf fahrenheit r degr rankine",
    "second": "s sec second seconds",
    "minute": "min mins minute minutes",
    "hour": "h hr hrs hour hours",
    "day": "d day days",
    "year": "a y yr yrs year years",
    "meter": "m",
    "centimeter": "cm",
    "millimeter": "mm",
    "micrometer": "um μm micron microns",
    "inch": 'in inch inches "',
    "thou": "mil mils",
    "foot": "ft feet",
    "kilogram": "kg",
    "metric_ton": "t mt te tonne tonnes",
    "pound": "lb lbs lbm",
    "kilopound": "klb klbs klbm",
    "force_pound": "lbf",
    "kip": "kip kips",
    "kilonewton": "kn",
    "watt": "w",
    "kilowatt": "kw",
    "megawatt": "mw mwe mwt mwth",
    "Btu": "btu",
    "kiloBtu": "kbtu",
    "megaBtu": "mmbtu",
    "pascal": "pa",
    "kilopascal": "kpa",
    "megapascal": "mpa",
    "gigapascal": "gpa",
    "bar": "bar",
    "millibar": "mbar",
    "psi": "psi",
    "ksi": "ksi",
    "inHg": "inhg",
    "inch_H2O_60F": "inh2o inwc",
    "mmHg": "mmhg",
    "mmH2O": "mmwc",
    "percent": "% pct",
    "dimensionless": "1 -",
}
_SYMBOLS = {symbol: name for name, symbols in _SYMBOL_GROUPS.items() for symbol in symbols.split()}
_SHORTHANDS = {
    "knm": "kN*m",
    "kpph": "klb/h",
    "tph": "t/h",
    "mpy": "mil/year",
    "kg/cm2": "kgf/cm2",
    "w/mk": "W/(m*K)",
    "j/kgk": "J/(kg*K)",
    "kj/kgk": "kJ/(kg*K)",
}
_AMBIGUOUS = {
    "ton": "t (1000 kg) or klb",
    "tons": "t (1000 kg) or klb",
    "mlb": "klb (1000 lb)",
    "mbtu": "kBtu or MMBtu",
}
_LOOKALIKES = str.maketrans({"º": "°", "″": '"', "−": "-", "⋅": "*"})
_TEMPERATURE_SCALES = {"c": (1.0, ZERO_CELSIUS), "f": (RANKINE, ZERO_FAHRENHEIT)}
_TEMPERATURE = re.compile(r"(?:deg)?([cf])|(c)elsius|(f)ahrenheit", re.IGNORECASE)
_MARKED_PRESSURE = re.compile(
    r"([km]?pa|m?bar|psi|inhg|mmhg|inwc|mmwc|kgf?/cm2)[ _]?\(?(g|gauge|a|abs|absolute)\)?", re.IGNORECASE
)
# A column of mercury or water, as in "IN HG" or "mm W.C.", which would else be a length times a hectogram.
_COLUMN = re.compile(
    r"^(?:(?P<mm>mm)|in|inch|inches|\")\.?[ _-]?(?:of )?(?:(?P<mercury>hg)|h2o|w\.?[cgs]\.?)", re.IGNORECASE
)
_FACTOR = re.compile(r"(inh2o|[^\W\d_]+|[%\"1])(?:\^?(-?[1-4]))?[ *.·-]*", re.IGNORECASE)
_QUANTITY = re.compile(
    r"(?:(?:(?P<whole>\d+)[ -])?(?P<above>\d+)/(?P<below>[1-9]\d*)"
    r"|(?P<number>[-+]?(?:\d{1,3}(?:[ _]\d{3})+(?!\d)|\d*)[\d.,]*(?<=[\d.])(?:[eE][-+]?\d+)?))\s*(?P<unit>.*)",
    re.ASCII | re.DOTALL,
)


@dataclass(frozen=True)
class Unit:
    """A reading in this unit is ``reading * scale + offset`` in SI."""

    text: str
    scale: float
    dimension: Dimension
    offset: float = 0.0
    # "gauge" or "absolute" where a pressure's unit says so.
    reference: str | None = None

    def zero(self, atmosphere: float) -> float:
        """The SI value of a reading of zero. Pressures come out as gauge."""
        return self.offset - (atmosphere if self.reference == "absolute" else 0.0)


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    """The unit that ``text`` spells.

    >>> round(parse_unit("Btu/hr-ft2-F").scale, 3)
    5.678
    """
    if len(text) > LONGEST_TEXT:
        raise ValueError(f"is longer than {LONGEST_TEXT} characters. Write a number and its unit.")
    spelling = _tidy(text)
    if temperature := _TEMPERATURE.fullmatch(spelling):
        scale, offset = _TEMPERATURE_SCALES["".join(temperature.groups("")).lower()]
        return Unit(text, scale, _symbol("K")[1], offset)
    reference = None
    if marked := _MARKED_PRESSURE.fullmatch(spelling):
        spelling = marked[1]
        reference = "gauge" if marked[2][0] in "gG" else "absolute"
    scale, dimension = _quotient("N*m" if spelling == "Nm" else _SHORTHANDS.get(spelling.lower(), spelling))
    if not 0 < scale < math.inf:
        raise ValueError("has a unit of no usable size. Write a simpler one.")
    return Unit(text, scale, dimension, reference=reference)


def split_quantity(text: str) -> tuple[float, str]:
    """The number in ``text`` and the text of its unit, which may be empty.

    >>> split_quantity("1 3/4 in")
    (1.75, 'in')
    """
    if len(text) > LONGEST_TEXT:
        raise ValueError(f"is longer than {LONGEST_TEXT} characters. Write a number and its unit.")
    # A space before a fraction sign keeps 1¾ from becoming 13/4.
    plain = unicodedata.normalize("NFKC", re.sub(" ?([¼-¾⅛-⅞])", r" \1", text).translate(_LOOKALIKES))
    match = _QUANTITY.fullmatch(plain.replace("\N{FRACTION SLASH}", "/").strip())
    if not match:
        raise ValueError("does not start with a number.")
    if match["above"]:
        number = int(match["whole"] or 0) + int(match["above"]) / int(match["below"])
    else:
        number = _number(match["number"])
    return number, match["unit"]


def multiply(first: Dimension, second: Dimension, power: int = 1) -> Dimension:
    """The dimension of ``first * second**power``."""
    exponents = dict(first)
    for base, exponent in second:
        exponents[base] = exponents.get(base, 0) + exponent * power
    return frozenset((base, exponent) for base, exponent in exponents.items() if exponent)


def _number(text: str) -> float:
    digits = text.replace(" ", "").replace("_", "")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
        raise ValueError(
            f"is ambiguous: its comma may mark thousands or decimals. "
            f"Write {digits.replace(',', '')} or {digits.replace(',', '.')}."
        )
    is_grouped = re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", digits)
    try:
        number = float(digits.replace(",", "" if is_grouped else "."))
    except ValueError:
        raise ValueError("does not start with a number.") from None
    if not math.isfinite(number):
        raise ValueError("is too large a number.")
    return number


def _tidy(text: str) -> str:
    spelling = unicodedata.normalize("NFKC", text.translate(_LOOKALIKES)).replace("**", "^").replace("−", "-")
    spelling = _COLUMN.sub(
        lambda it: ("mm" if it["mm"] else "in") + ("Hg" if it["mercury"] else "WC"), spelling.strip()
    )
    return re.sub(r"(?:°|(?<![a-z])deg(?:rees?)?\.?)[ _]?(?=[cfkr])", " deg", spelling, flags=re.IGNORECASE).strip()


def _quotient(text: str) -> tuple[float, Dimension]:
    scale, dimension = 1.0, Dimension()
    for position, part in enumerate(_split_at_slashes(text)):
        power = -1 if position else 1
        is_bracketed = part.startswith("(") and part.endswith(")")
        part_scale, part_dimension = _quotient(part[1:-1]) if is_bracketed else _product(part)
        scale, dimension = scale * part_scale**power, multiply(dimension, part_dimension, power)
    return scale, dimension


def _split_at_slashes(text: str) -> list[str]:
    parts, depth = ["1" if text.startswith("/") else ""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if character == "/" and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts]


def _product(text: str) -> tuple[float, Dimension]:
    if text == "-":
        return _symbol(text)
    factors = list(_FACTOR.finditer(text))
    if not factors or len(factors) > 6 or sum(len(factor[0]) for factor in factors) != len(text):
        raise ValueError(f'has a unit that cannot be read at "{text}".')
    scale, dimension = 1.0, Dimension()
    for factor in factors:
        power = int(factor[2] or 1)
        factor_scale, factor_dimension = _symbol(factor[1])
        scale, dimension = scale * factor_scale**power, multiply(dimension, factor_dimension, power)
    if not 1e-30 < scale < 1e30:
        raise ValueError(f'has a unit that cannot be read at "{text}".')
    return scale, dimension


@lru_cache(maxsize=1024)
def _symbol(symbol: str) -> tuple[float, Dimension]:
    if symbol.lower() in _AMBIGUOUS:
        raise ValueError(f'has the ambiguous unit "{symbol}". Use {_AMBIGUOUS[symbol.lower()]}.')
    registry = _registry()
    try:
        one = registry.Quantity(1.0, registry.get_name(_SYMBOLS.get(symbol.lower(), symbol))).to_base_units()
    except (AttributeError, TypeError, ValueError):
        raise ValueError(f'has the unknown unit "{symbol}".') from None
    return float(one.magnitude), frozenset((base, int(power)) for base, power in one.dimensionality.items())


@cache
def _registry() -> Any:
    import pint  # slow to import and to build, so only when a unit is met

    return pint.UnitRegistry()
