"""Text that is written to users' files."""

import re


def described(thing: object) -> str:
    """Its repr without memory addresses, so that it is the same from one process to the next."""
    return re.sub(r" at 0x\w+", "", repr(thing))


def as_csv_text(cell: str) -> str:
    """Keep a spreadsheet from taking the cell for a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
