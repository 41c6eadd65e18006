"""The front door for fitting a model to data."""

import contextlib
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from trisect._api.minimize import minimize
from trisect._api.uncertainty import Uncertainty, uncertainty_of
from trisect._base.errors import InputError, InputTypeError
from trisect._base.types import Array
from trisect._evaluation.result import Result, best_point_of, moment_of, record_of
from trisect._evaluation.wording import table_of
from trisect._partition.interfaces import Method
from trisect._problem.residuals import Residuals

__all__ = ["Fit", "Residuals", "fit_of", "least_squares"]

_SAME_POINT = 1e-12
_POINTLESS = {
    "maximize": "a fit makes the sum of squares least",
    "noisy": "noise in the data needs no setting, and that in the model is measured",
}


@attrs.frozen(eq=False, kw_only=True, getstate_setstate=False)
class Fit(Result):
    """The result of `least_squares`. Its `fun` is the sum of the squared residuals."""

    residuals: Array | None = attrs.field(repr=False)
    """At `x`, as a flat array; None if `x` failed, or is a prior point that was not tried again."""
    stderr: Array
    """The standard error of each parameter: 0 if it is fixed, inf if the data do not determine it,
    and NaN if it means nothing for another reason, which `summary` gives."""
    covariance: Array = attrs.field(repr=False)
    """(n, n), scaled by the scatter of the residuals, as `scipy.optimize.curve_fit` does."""
    _uncertainty: Uncertainty = attrs.field(repr=False)

    def summary(self) -> str:
        """As for any result, and then the standard errors, or why there are none."""
        if not self.success:
            return super().summary()
        return f"{super().summary()}\n\n{table_of(self._error_rows())}"

    def _error_rows(self) -> list[tuple[str, str]]:
        covariance, freedom, objection, doubts = attrs.astuple(self._uncertainty, recurse=False)
        if objection:
            return [("standard errors", f"none, as {objection}")]
        rows = [("standard errors", f"with {freedom} degree{'s' * (freedom > 1)} of freedom")]
        variables = record_of(self).space.variables
        for index, (name, value) in enumerate(variables.params(best_point_of(self)).items()):
            if index in doubts:
                rows.append((f"  {name}", f"none, as {doubts[index]}"))
            elif variables.lower[index] < variables.upper[index]:
                rows.append((f"  {name}", f"{value:.7g} ± {covariance[index, index] ** 0.5:.3g}"))
        return rows


def fit_of(result: Result) -> Fit:
    """The result of a run on `Residuals`, with what its method measured of them."""
    record, moment = record_of(result), moment_of(result)
    slopes, residuals = (
        (moment.slopes, moment.residuals) if result.success else (None, moment.residuals)
    )
    with np.errstate(all="ignore"):
        found = uncertainty_of(
            record.space.variables, result.x, result.fun, slopes, record.constrained
        )
    if residuals is None and slopes and np.allclose(slopes.x, result.x, _SAME_POINT, 0):
        residuals = slopes.residuals
    fields: dict[Any, Any] = {
        field.alias: getattr(result, field.name) for field in attrs.fields(Result)
    }
    fields["moment"] = attrs.evolve(moment, slopes=None, residuals=None)
    return Fit(
        **fields,
        residuals=None if residuals is None else residuals.copy(),
        stderr=np.sqrt(found.covariance.diagonal()),
        covariance=found.covariance.copy(),
        uncertainty=found,
    )


def least_squares(
    residuals: Callable[..., Any], bounds: Any, method: str | Method = "auto", **options: Any
) -> Fit:
    """Find the parameters within `bounds` that make the sum of the squared residuals least.

    Args:
        residuals: Called as the objective of `minimize` is. Returns the model's differences from
            the data, always equally many and at most a million, or an `Outcome` with them as its
            `fun`. With `vectorized=True` they have a row for each point. If one of them is NaN or
            infinite, the evaluation has failed.
        bounds: As for `minimize`.
        method: Only "auto" takes Gauss-Newton steps, and measures the standard errors.
        options: Those of `minimize`, but for `maximize` and `noisy`.
    """
    if not callable(residuals):
        raise InputTypeError(f"residuals must be a function, got {residuals!r:.60}")
    for name, reason in _POINTLESS.items():
        if options.get(name):
            raise InputError(f"least_squares does not take {name}: {reason}")
    objective = Residuals(residuals, bool(options.get("vectorized")))
    try:
        return fit_of(minimize(objective, bounds, method, **options))
    except BaseException as error:
        with contextlib.suppress(AttributeError):  # no run had begun, or the class is frozen
            error.trisect_result = fit_of(error.trisect_result)  # type: ignore[attr-defined]
        raise
