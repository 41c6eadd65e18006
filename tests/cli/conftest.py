import sys

import pytest


@pytest.fixture(autouse=True)
def _own_search_path(monkeypatch):
    """A problem file puts its function's folder on the path."""
    monkeypatch.setattr(sys, "path", sys.path.copy())
