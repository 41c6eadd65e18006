"""The units and multipliers that programs print after numbers."""

import re

# Each multiplier with its power of ten.
_MICRO = {"u": -6, "\N{MICRO SIGN}": -6, "\N{GREEK SMALL LETTER MU}": -6}
SI = {"f": -15, "p": -12, "n": -9, **_MICRO, "m": -3, "k": 3, "M": 6, "G": 9, "T": 12}
SPICE = {"meg": 6, "f": -15, "p": -12, "n": -9, **_MICRO, "m": -3, "k": 3, "g": 9, "t": 12}
_PREFIXES = SI | {"c": -2, "h": 2, "K": 3, "Meg": 6, "meg": 6}

_OHM = "\N{GREEK CAPITAL LETTER OMEGA}"
_PREFIXED = {
    *("g", "m", "s", "A", "K", "V", "W", "J", "N", "F", "H", "S", "T", "C", "L", "l", "B", "t"),
    *("Pa", "Hz", "Wb", "eV", "Wh", "Ah", "Nm", "VA", "bar", "mol", "rad", "cal", _OHM),
}
_UNPREFIXED = {
    *("%", "ppm", "dB", "dBm", "deg", "°", "°C", "°F", "degC", "degF", "Å", "rpm", "hp"),
    *("min", "h", "hr", "d", "sec", "secs", "seconds", "minutes", "hours", "days"),
    *("lb", "lbs", "lbf", "oz", "ton", "tons", "tonne", "tonnes", "gram", "grams", "kilograms"),
    *("in", "inch", "ft", "mil", "mi", "mph", "psi", "ksi", "atm", "Torr", "Ha", "Ry"),
    *("metres", "meters", "feet", "inches", "pounds", "kgf", "second", "minute", "hour"),
    *("KiB", "MiB", "GiB", "EUR", "USD", "GBP", "€", "$", "£"),
}
_SPELT = (
    "pico",
    "nano",
    "micro",
    "milli",
    "kilo",
    "mega",
    "giga",
    "thousand",
    "million",
    "billion",
)
# Alone after a number, these may scale it. Kelvin, tesla, gram and metre may if they touch it.
_MULTIPLIERS = {*SI, "meg", "Meg", "MEG", *_SPELT} - {"m", "T"}
_TOUCHING_MULTIPLIERS = {"m", "K", "T"}
_FACTORS = re.compile(r"[/*·]")
_POWER = re.compile(r"\^?-?[1-4]$|[²³]$")


def is_multiplier(word: str, *, touching: bool) -> bool:
    return word in _MULTIPLIERS or (touching and word in _TOUCHING_MULTIPLIERS)


def is_unit(word: str) -> bool:
    """Whether the word is a common unit, or a product of them such as kg/m^3."""
    factors = [_POWER.sub("", factor) for factor in _FACTORS.split(word)]
    is_known = all(factor in _UNPREFIXED or _split(factor) for factor in factors)
    return is_known or (
        len(word) > 1 and word.isupper() and is_unit(word.lower())
    )  # as Fortran has it


def without_prefix(word: str) -> tuple[int, str]:
    """The power of ten and the unit that a word such as km/h stands for."""
    first = _FACTORS.split(word)[0]
    power, base = _split(first) or (0, first)
    return power, base + word[len(first) :]


def _split(word: str) -> tuple[int, str] | None:
    word = re.sub(r"(?i)ohms?$", _OHM, word)
    if word in _PREFIXED:
        return 0, word
    if word not in _UNPREFIXED:
        for prefix, power in _PREFIXES.items():
            if word.startswith(prefix) and word[len(prefix) :] in _PREFIXED:
                return power, word[len(prefix) :]
    return None


def are_rivals(one: str, other: str) -> bool:
    """Whether two different words after a number, of which one may be empty, change its scale."""
    if all(is_unit(word) for word in (one, other) if word):
        return True
    # A unit that is not listed here, with and without a prefix or with two.
    stems = [{word, word[1:] if word[:1] in SI else word} for word in (one, other)]
    return bool(stems[0] & stems[1] - {""})
