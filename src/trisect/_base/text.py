"""Text that is read from users' files, or written to them."""

import hashlib
import re


def described(thing: object) -> str:
    """Its repr without memory addresses, so that it is the same from one process to the next."""
    return re.sub(r" at 0x\w+", "", repr(thing))


def as_csv_text(cell: str) -> str:
    """Keep a spreadsheet from taking the cell for a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def encoding_of(start: bytes) -> str:
    """The encoding, with its byte order, that a text's first four bytes show; otherwise UTF-8.

    Decoding leaves a byte-order mark in the text, as U+FEFF.
    """
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        if start.startswith("\ufeff".encode(encoding)):
            return encoding
    zeros = "".join("x" if byte else "0" for byte in start[:4])
    unmarked = {"x0x0": "utf-16-le", "0x0x": "utf-16-be", "x000": "utf-32-le", "000x": "utf-32-be"}
    return unmarked.get(zeros, "utf-8")


def digest(data: str | bytes) -> str:
    """A short stand-in for something long, by which a change can be seen."""
    whole = data.encode(errors="replace") if isinstance(data, str) else data
    return "sha256:" + hashlib.sha256(whole).hexdigest()[:16]
