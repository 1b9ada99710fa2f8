"""The data dictionary. `make docs` renews it."""

from . import metadata

_INTRODUCTION = """# Tables

This page is generated from the schema. Key columns are bold. The tables of the schemas `main` and `model`, and
`lineage.warehouse` and `lineage.table_source`, are the public interface, and exist in every warehouse. The others may
change between releases: `core` holds what is computed without regions, `weights` what leads from there to each region
set, and `lineage` where it all came from.
"""


def data_dictionary() -> str:
    lines = [_INTRODUCTION]
    for table in sorted(metadata.tables.values(), key=lambda table: table.schema or ""):
        lines += [
            f"## {table.fullname}",
            "",
            f"{table.comment}",
            "",
            "| column | type | unit | meaning |",
            "| --- | --- | --- | --- |",
        ]
        for column in table.columns:
            name = f"**{column.name}**" if column.primary_key else column.name
            kind = str(column.type).partition("(")[0]
            lines.append(f"| {name} | {kind} | {column.info['unit']} | {column.comment} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    print(data_dictionary(), end="")
