"""One number as a program prints it, with the unit that follows."""

import math
import re

import attrs

from trisect._cli.problem_file.output import units
from trisect._cli.problem_file.point import EvaluationError

# Fortran writes D for E, and no letter at all before an exponent of three digits.
NUMBER = re.compile(
    r"(?P<digits>[-+]?(?:[0-9]++\.?+[0-9]*+|\.[0-9]++))"
    r"(?:[edq](?P<exponent>[-+]?[0-9]++)|(?P<long_exponent>[-+][0-9]{3}))?+"
    r"|(?P<word>[-+]?(?:nan|inf(?:inity)?+))",
    re.IGNORECASE,
)
# What shows that a number is only the start of something else: 1,5 or 12:30 or 1.#INF or 2.5-.
_GOES_ON = re.compile(
    r"[\d_#]|-(?![^\s,;\"])|[-+.,:/'\u2019\u066b]\d|\s+[EeDd]\s?[-+]\d|\s*[x*\u00d7\u00b7]\s*10\s*[\^*]"
    r"|\s*[*\u00d7\u00b7]\s*10[-\u2070-\u207b\u00b2\u00b3\u00b9]"
)
# The rest of "1 1/2", "1.5 e3", "2 min 30 s" or "5 ft 3 in".
_SECOND_PART = re.compile(
    r"\s+\d+/\d+\s*$|\s+[Ee]\d++\s*$|\s*(?:d|h|m|min|ft|lb)\s+[\d.]+\s*(?:h|min|s|sec|in|oz)\s*$"
)
_ERROR = re.compile(r"\s*(?:±|\+/?-)\s*[\d.]++(?:[eE][-+]?\d+)?")
_THOUSANDS = re.compile(r"[-+]?\d{1,3}\s\d{3}(?!\d)")
_UNIT = r"(?:[^\W\d_]|[%°€$£])[\w%°/*·^-]{0,30}+"
_SUFFIX = re.compile(
    rf"(?P<gap>\s*+[(\[]?)(?P<word>{_UNIT})(?P<after>(?P<link>\s*+[=:<>~]|\()|\s++\S)?"
)
_LONGEST_EXPONENT = 9
_SHOWN = 200


class Number(float):
    """A value that knows where it was read."""

    unit = ""
    """The word after it, unless the problem file says how to read that."""
    line_number = 0
    line = ""
    doubt = ""
    """Why a person should check that this is the number meant."""

    def at(self, line_number: int, line: str, doubt: str = "") -> "Number":
        self.line_number, self.line, self.doubt = line_number, line.strip()[:_SHOWN], doubt
        return self


@attrs.frozen
class Notation:
    """What the problem file says about the words that follow a number."""

    unit: str | None = None
    """The unit to convert to."""
    suffixes: str | None = None
    """ "si" or "spice": whose multipliers, such as k, follow numbers."""

    def read(self, what: str, text: str, unit: str = "") -> Number:
        """The number with which `text` starts. `unit` is one that was printed before it."""
        number = NUMBER.match(text)
        if not number or _THOUSANDS.match(text):
            raise _not_a_number(what, text)
        if _GOES_ON.match(text, number.end()) or _SECOND_PART.match(text, number.end()):
            raise _not_a_number(what, text)
        word, touching = suffix_of(text, number.end())
        if number["word"]:
            raise (
                _not_a_number(what, text) if touching else EvaluationError(f"{what} is {number[0]}")
            )
        scaled = self._scale(what, text, word or unit, touching=touching)
        exponent = number["exponent"] or number["long_exponent"] or "0"
        if len(exponent) <= _LONGEST_EXPONENT:
            exponent = str(int(exponent) + scaled[0])  # so that 4.7k is exactly 4700
        value = Number(f"{number['digits']}e{exponent}")
        if not math.isfinite(value):
            raise EvaluationError(f"{what} is {number[0]:.40}")
        value.unit = scaled[1]
        return value

    def _scale(self, what: str, text: str, word: str, *, touching: bool) -> tuple[int, str]:
        """The power of ten that the word after a number stands for, and the unit that is left."""
        if not word or word == self.unit:
            return 0, "" if self.unit else word
        if self.suffixes == "spice" and word.isalpha() and not word.lower().startswith("mil"):
            powers = (power for key, power in units.SPICE.items() if word.lower().startswith(key))
            if (power := next(powers, 0)) or units.is_unit(word):
                return power - units.without_prefix(self.unit or "")[0], ""
        wanted_power, wanted = units.without_prefix(self.unit or "")
        power, base = units.without_prefix(word)
        if self.unit and base == wanted:
            return power - wanted_power, ""
        if self.suffixes == "si" and word in units.SI:
            return units.SI[word] - wanted_power, ""
        if units.is_multiplier(word, touching=touching):
            raise EvaluationError(
                f"{what} is {text!r:.40}, where {word} could be a multiplier. Give this "
                f'value suffixes = "si" or "spice" if it is, or else unit = "{word}"'
            )
        if self.unit and units.is_unit(word):
            raise EvaluationError(f"{what} is in {word}, which cannot be converted to {self.unit}")
        if touching and not units.is_unit(word):
            raise _not_a_number(what, text, f'. If {word} is its unit, give it unit = "{word}"')
        return (power, base) if self.suffixes else (0, "" if self.unit else word)


PLAIN = Notation()


def suffix_of(text: str, end: int) -> tuple[str, bool]:
    """The word after the number that ends here, and whether it touches the number."""
    error = _ERROR.match(text, end)
    suffix = _SUFFIX.match(text, error.end() if error else end)
    if not suffix:
        return "", False
    word, after = suffix["word"].rstrip("-*/"), (suffix["after"] or "").strip()
    if suffix["gap"] and (suffix["link"] or (word == "in" and after)):
        return "", False  # the next label, or prose
    if suffix["gap"] and not units.is_unit(word) and word != "k" and after.isdigit():
        return "", False  # as in "cost 1.5 n 20"
    return word, not suffix["gap"]


def _not_a_number(what: str, text: str, remedy: str = "") -> EvaluationError:
    return EvaluationError(
        f"{what} is not a number such as 1234.5 or 1.5D+03: {text!r:.40}{remedy}"
    )
