"""Notices: what was filled, dropped, repaired or assumed. `data/notices.csv` lists their kinds."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal

from .defaults import default_rows
from .errors import listing

AMOUNT = "{amount}"
"""Stands in a text for the amount, which is then summed over all parts of the work, such as tiles."""
WARNING_SHARE = 0.01
Level = Literal["warning", "note"]
_HEADLINE_CHARACTERS = 240


@cache
def notice_kinds() -> dict[str, dict[str, str]]:
    """The `meaning` and the `remedy` of each code. A kind without a remedy is never a warning."""
    return {row["code"]: row for row in default_rows("notices")}


@dataclass(frozen=True)
class Notice:
    """One finding, as a reader, a step or an exporter gives it."""

    code: str
    text: str
    amount: Any = None
    """A number of any library, which is kept as a float."""
    unit: str | None = None
    total: Any = None
    """What the amount is a part of. Without it, the notice is of unknown size."""
    names: Sequence[str] = ()
    """What it is about. The names of notices with the same text are listed together after it."""
    bounds: Any = None
    """West, south, east and north of what it is about, if that may lie outside the scope."""

    def __post_init__(self) -> None:
        if self.code not in notice_kinds():
            raise KeyError(f"data/notices.csv lacks the code {self.code}")
        for name in ("amount", "total"):  # NumPy's numbers cannot be stored as JSON
            object.__setattr__(self, name, None if getattr(self, name) is None else float(getattr(self, name)))
        object.__setattr__(self, "names", tuple(map(str, self.names)))
        object.__setattr__(self, "bounds", None if self.bounds is None else tuple(map(float, self.bounds)))

    @property
    def share(self) -> float | None:
        return abs(self.amount / self.total) if self.amount is not None and self.total else None

    def __str__(self) -> str:
        text = self.text.replace(AMOUNT, rounded(self.amount or 0))
        return f"{text}: {listing(self.names, 30)}." if self.names else text

    def touches(self, scope: Sequence[float]) -> bool:
        if self.bounds is None:
            return True
        west, south, east, north = self.bounds
        return bool(west <= scope[2] and east >= scope[0] and south <= scope[3] and north >= scope[1])


Notify = Callable[[Notice], None]
"""Takes a notice."""


@dataclass(frozen=True)
class RankedNotice:
    """All notices of one kind about one part of the study: a row of the table `notice`."""

    step: str
    places: Sequence[str]
    """The keys of the study that it is about."""
    code: str
    level: Level
    texts: Sequence[str]
    """The largest first."""
    remedy: str
    amount: float | None
    unit: str | None
    share: float | None

    @property
    def message(self) -> str:
        return self._worded(" ".join(self.texts))

    @property
    def headline(self) -> str:
        """The message, cut to its largest part."""
        text = self.texts[0]
        if len(text) > _HEADLINE_CHARACTERS:
            text = text[:_HEADLINE_CHARACTERS].rpartition(" ")[0] + " ..."
        if len(self.texts) > 1:
            text += f" (And {len(self.texts) - 1:,} more like it.)"
        return self._worded(text)

    def _worded(self, text: str) -> str:
        return f"{', '.join(self.places)}: {text} {self.remedy}".removeprefix(": ").strip()

    def row(self) -> dict[str, Any]:
        columns = ("step", "message", "level", "code", "amount", "unit", "share")
        return {name: getattr(self, name) for name in columns} | {"study_key": ", ".join(self.places) or None}


def rounded(amount: float) -> str:
    """An amount for a message: whole from 100 on, and with three digits below."""
    return f"{amount:,.0f}" if abs(amount) >= 100 else f"{amount:.3g}"


def merged(found: Iterable[tuple[str, str, Notice]]) -> list[RankedNotice]:
    """One ranked notice for each kind and study key. Each finding comes with its step and its study key."""
    groups: dict[tuple[str, str], tuple[str, list[Notice]]] = {}
    for step, study_key, notice in found:
        groups.setdefault((study_key, notice.code), (step, []))[1].append(notice)
    return ranked(
        _of_one_kind(step, study_key, parts)
        for (study_key, _), (step, notices) in groups.items()
        if (parts := _parts(notices))
    )


def ranked(notices: Iterable[RankedNotice]) -> list[RankedNotice]:
    """Warnings first, and by falling share, with those of unknown size last. Equal ones are given once."""
    alike: dict[tuple[str, ...], RankedNotice] = {}
    for notice in notices:
        first = alike.get(key := (notice.code, *notice.texts), notice)
        alike[key] = replace(first, places=sorted({*first.places, *notice.places}))
    return sorted(alike.values(), key=lambda one: (one.level != "warning", -(one.share or 0), one.places, one.code))


def _parts(notices: list[Notice]) -> list[Notice]:
    """Tiles and months repeat a notice, which then counts once, or each give a part of its amount."""
    by_text: dict[str, list[Notice]] = {}
    for notice in notices:
        by_text.setdefault(notice.text, []).append(notice)
    parts = []
    for text, same in by_text.items():
        same = same if AMOUNT in text else list(dict.fromkeys(same))
        amount, total = _sum(one.amount for one in same), _sum(one.total for one in same)
        names = list(
            dict.fromkeys(name for one in sorted(same, key=lambda one: -(one.amount or 0)) for name in one.names)
        )
        if amount or AMOUNT not in text:
            parts.append(replace(same[0], amount=amount, total=total, names=names))
    return parts


def _sum(amounts: Iterable[float | None]) -> float | None:
    listed = list(amounts)
    return None if None in listed else sum(filter(None, listed), 0.0)


def _of_one_kind(step: str, study_key: str, parts: list[Notice]) -> RankedNotice:
    """Its share is that of its largest part, so that a small country's fault does not vanish in a continent."""
    parts = sorted(parts, key=lambda part: -(part.share or 0))
    largest, remedy = parts[0], notice_kinds()[parts[0].code]["remedy"]
    is_large = any(part.share is None or part.share > WARNING_SHARE for part in parts)
    amount = _sum(part.amount for part in parts) if len({part.unit for part in parts}) == 1 else None
    return RankedNotice(
        step=step,
        places=[study_key] if study_key else [],
        code=largest.code,
        level="warning" if remedy and is_large else "note",
        texts=[str(part) for part in parts],
        remedy=remedy,
        amount=amount,
        unit=None if amount is None else largest.unit,
        share=largest.share,
    )
