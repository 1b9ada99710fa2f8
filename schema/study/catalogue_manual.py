"""The list of the built-in data sets. `make docs` renews it."""

from .catalogue import built_in_catalogue

_INTRODUCTION = """# The catalogue

This page is generated from [`catalogue.yaml`](../schema/data/catalogue.yaml), which also has each one's addresses and
citation. [Data](data.md) says how to fetch them. The providers' own terms apply: read them before you publish.

| `fetch` | what | version | for | keys | licence |
| --- | --- | --- | --- | --- | --- |
"""


def catalogue_reference() -> str:
    rows = (
        (
            f"`{name}`",
            one.title or "",
            one.version,
            ", ".join(f"`{key}`" for key in one.serves),
            ", ".join(f"`{key}`" for key in sorted(one.download_keys)),
            f"**Non-commercial.** {one.licence}" if one.non_commercial else one.licence,
        )
        for name, one in built_in_catalogue().items()
    )
    return _INTRODUCTION + "".join(f"| {' | '.join(row)} |\n" for row in rows)


if __name__ == "__main__":
    print(catalogue_reference(), end="")
