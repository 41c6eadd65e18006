"""Every registered part keeps every rule."""

import pytest

import trisect
from trisect import testing


@pytest.mark.parametrize(
    "entry", trisect.registry.entries(), ids=lambda entry: f"{entry.kind}-{entry.name}"
)
def test_conforms(entry):
    testing.check(entry.kind, entry.name)
