"""How results show themselves in a notebook."""

from collections.abc import Mapping, Sequence
from html import escape

_MOST_LINES = 8
_CELL = 'style="text-align: left; vertical-align: top"'


def fact_sheet(title: str, facts: Mapping[str, str | Sequence[str]]) -> str:
    """An HTML table of plain texts. Empty facts are left out, and the end of a long list is folded away."""
    rows = "".join(
        f"<tr><th {_CELL}>{escape(name)}</th><td {_CELL}>{_lines([fact] if isinstance(fact, str) else fact)}</td></tr>"
        for name, fact in facts.items()
        if fact
    )
    # The classes keep MathJax 2 and 3 from reading the text between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(title)}</b><table>{rows}</table></div>'


def _lines(texts: Sequence[str]) -> str:
    shown, folded = ("<br>".join(map(escape, part)) for part in (texts[:_MOST_LINES], texts[_MOST_LINES:]))
    if not folded:
        return shown
    return f"{shown}<details><summary>{len(texts) - _MOST_LINES:,} more</summary>{folded}</details>"
