"""The result of `trisect run`, for people and for scripts."""

import json
import math
import re

from trisect._api.least_squares import Fit
from trisect._evaluation.result import Result
from trisect._evaluation.wording import without_failure


def has_point(result: Result) -> bool:
    return math.isfinite(result.fun) and math.isfinite(result.violation)


def as_text(result: Result, known_minimum: float | None, folder: str | None) -> str:
    lines = result.summary().splitlines()
    if known_minimum is not None and has_point(result):
        lines[0] += f" (the known minimum is {known_minimum:.10g})"
    if folder and (label := re.match(r".*?  +", lines[-1])):
        lines.append(f"{'folder':{label.end()}}{folder}")
    return "\n".join(lines)


def as_json(result: Result, folder: str | None) -> str:
    found = has_point(result)
    fields = {
        "x": result.params if found else None,
        "fun": result.fun if found else None,
        "violation": result.violation if found else None,
        "success": result.success,
        "status": result.status.name,
        "message": without_failure(result.message),
        "nfev": result.nfev,
        "nit": result.nit,
        "failed": sum(not result.history.prior[row] for row in result.history.errors),
        "folder": folder,
        "outputs": {name: _finite(value) for name, value in result.outputs.items()},
        "fun_stderr": _finite(result.fun_stderr),
    }
    if isinstance(result, Fit):
        fields["stderr"] = dict(
            zip(result.params, map(_finite, result.stderr.tolist()), strict=False)
        )
    return json.dumps(fields, allow_nan=False)


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None
