"""What has been released stays for good: the lists beside this file only grow."""

from support.surface import listed, surface


def test_nothing_that_is_listed_has_gone():
    assert sorted(listed() - surface()) == []


def test_nothing_becomes_public_unlisted():
    new = surface() - listed()
    assert sorted(line for line in new if not line.startswith("trisect.compat.nlopt.")) == []
