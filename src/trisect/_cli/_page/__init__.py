"""The page that `trisect report` writes."""

from trisect._cli._page.sections import page

__all__ = ["page"]
