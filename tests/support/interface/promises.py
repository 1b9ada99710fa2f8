"""Lines that need not match to the letter: a range may widen, a key become optional, and a result round otherwise."""

import math
import re

_RANGE = re.compile(r"(.* in) ([\[(])(\S+), (\S+)([\])])(?: by (\S+))?")
_RESULT = re.compile(r"(.* is about) (\S+)")


def in_range(*, ge=None, gt=None, le=None, lt=None, step=None):
    low, high = max(_ends(ge, gt, 1), default=(-math.inf, 1)), min(_ends(le, lt, -1), default=(math.inf, -1))
    text = f"in {'(' if low[1] else '['}{low[0]:.12g}, {high[0]:.12g}{')' if high[1] else ']'}"
    return f"{text} by {step}" if step else text


def _ends(closed, opened, inward):
    return [end for end in ((closed, 0), (opened, inward)) if end[0] is not None]


def _subject(line):
    match = _RANGE.fullmatch(line) or _RESULT.fullmatch(line)
    return match[1] if match else line


def _keeps(line, promise):
    """Both are about one subject."""
    if new := _RESULT.fullmatch(line):
        return math.isclose(float(new[2]), float(_RESULT.fullmatch(promise)[2]), rel_tol=1e-4, abs_tol=1e-6)
    if new := _RANGE.fullmatch(line):
        old = _RANGE.fullmatch(promise)
        return (
            (float(new[3]), new[2] == "(") <= (float(old[3]), old[2] == "(")
            and (float(new[4]), new[5] == "]") >= (float(old[4]), old[5] == "]")
            and (not new[6] or (bool(old[6]) and float(old[6]) % float(new[6]) == 0))
        )
    return True


def unkept(promises, lines):
    """The promises that none of the lines keeps, in order."""
    by_subject = {}
    for line in lines:
        by_subject.setdefault(_subject(line), []).append(line)
        if line.startswith("key "):
            by_subject.setdefault(f"{line} required", []).append(line)
    return sorted(one for one in promises if not any(_keeps(line, one) for line in by_subject.get(_subject(one), ())))
