"""HTML in which a string is always text: only what these functions return is markup."""

import html
from collections.abc import Iterable, Sequence

from trisect._cli.problem_file.text import printable

# Nothing may load or run, whatever a journal holds.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2833; background: #fff;
  max-width: 62rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.6rem; margin: 0 }
h2 { font-size: 1.15rem; margin: 2rem 0 .5rem; border-bottom: 1px solid #d5dae0 }
pre { background: #f5f6f8; padding: .7rem 1rem; font-size: 13px; white-space: pre-wrap }
img { max-width: 100% }
summary { cursor: pointer }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal }
th, td { text-align: left; padding: .2rem 1.6rem .2rem 0; border-bottom: 1px solid #eceef1 }
td:first-child { white-space: nowrap }
th, .aside { color: #5d6b79; font-weight: 400 }
.scroll { overflow-x: auto }
.verdict { padding: .6rem 1rem; border-left: 4px solid; font-size: 1.1rem }
.verdict.good { background: #eef7f0 } .verdict.bad { background: #fbeeec }
.good { color: #1d6f36 } .bad { color: #b03024 }
.track { display: inline-block; position: relative; width: 9rem; height: 4px; margin: 0 5px;
  background: #d5dae0; vertical-align: middle }
.track span { position: absolute; width: 10px; height: 10px; margin: -3px -5px;
  border-radius: 5px; background: #1f6fb2 }
"""


class Markup(str):
    """Is put into a page as it is."""


def tag(name: str, /, *content: str, **attributes: str) -> Markup:
    """An element. The attribute `class` is written `class_`."""
    listed = "".join(f' {key.rstrip("_")}="{_escaped(value)}"' for key, value in attributes.items())
    closing = "" if name in ("img", "meta") else f"</{name}>"
    return Markup(f"<{name}{listed}>{''.join(map(_escaped, content))}{closing}")


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Markup:
    head = tag("tr", *(tag("th", heading) for heading in headings)) if headings else ""
    body = (tag("tr", *(tag("td", cell) for cell in row)) for row in rows)
    return tag("div", tag("table", head, *body), class_="scroll")


def document(title: str, body: Iterable[str]) -> str:
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", **{"http-equiv": "Content-Security-Policy"}, content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", Markup(_STYLE)),
    )
    lines = (part for each in body for part in (each, "\n"))
    return f"<!doctype html>\n{tag('html', head, tag('body', *lines), lang='en')}\n"


def _escaped(text: str) -> str:
    return text if isinstance(text, Markup) else html.escape(printable(text))
