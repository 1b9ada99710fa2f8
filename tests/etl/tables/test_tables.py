import gzip
import io
import re
import zipfile
from datetime import datetime

import pandas as pd
import polars as pl
import pytest

from support.studies import source
from wattshed.etl.readers.geography.countries import country_code
from wattshed.etl.readers.tables.reading import having, read_tables
from wattshed.etl.readers.tables.stamps import parse_stamps
from wattshed.schema import InputError
from wattshed.schema.study.sources import TableSource

PLAIN = "Name,Capacity MW\nKöln,1234.5\nNA,\n"
FRAME = pd.DataFrame({"Name": ["Köln", "NA"], "Capacity MW": [1234.5, None]})


def as_bytes(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def zipped(buffer):
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("readme.pdf", "")
        archive.writestr("folder/table.csv", PLAIN)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        file = source(tmp_path / "table.csv", content)
        with read_tables(file, TableSource(path="x", **options), print, having(["name"], ["capacity_mw"])) as [table]:
            return table.text(table.require("name")).to_list(), table.numbers(table.require("capacity_mw")).to_list()

    return read


SAVED = {
    "plain": PLAIN,
    "bom and crlf": PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "windows": PLAIN.encode("cp1252"),
    "german": "NAME;CAPACITY_MW\nKöln;1.234,5\nNA;n/a\n",
    "thousands": 'name,capacity (MW)\nKöln,"1,234.5"\nNA,-\n',
    "swiss": "Name|Capacity MW\nKöln|1'234.5\nNA|:\n",
    "title and padding": (
        "Plants, as of 2020\n\n Name ; Capacity MW ;\n Köln ; 1 234,5 ;\n;;\n NA ; ;\nSource: a list\n"
    ),
    "units and a total": "Name,Capacity MW\n-,MW\nKöln,1234.5\nNA,\nTotal,1234.5\n",
    "exponent": "Name,Capacity MW\nKöln,1.2345E+03\nNA,\n",
    "single quotes": "'Name','Capacity MW'\n'Köln','1234.5'\n'NA',''\n",
    "excel's hint": "sep=;\nName;Capacity MW\nKöln;1234.5\nNA;\n",
    "xlsx": as_bytes(lambda buffer: FRAME.to_excel(buffer, index=False, startrow=2, startcol=1)),
    "parquet": as_bytes(FRAME.to_parquet),
    "zip": as_bytes(zipped),
    "gzip": gzip.compress(PLAIN.encode()),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(read, how):
    assert read(SAVED[how]) == (["Köln", "NA"], [1234.5, None])


def test_an_ambiguous_number_takes_the_mark_that_the_rest_of_the_file_proves(read):
    assert read("name;capacity_mw;rate\na;797.500;0,07\n")[1] == [797_500]
    assert read("name;capacity_mw;rate\na;797.500;0.07\n")[1] == [797.5]
    assert read("name;capacity_mw\na;797.500\n", decimal=",")[1] == [797_500]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "name;capacity_mw\na;797.500\n",
            "line 2, column 'capacity_mw': '797.500' may have a decimal mark or a thousands",
        ),
        (
            "name;capacity_mw\na;1.5\nb;2.5\nc;2,5\n",
            "line 4, column 'capacity_mw': '2,5' does not have the decimal mark",
        ),
        ("name,capacity_mw\na,1\n\nb,12 MW\n", "line 4, column 'capacity_mw': '12 MW' is not a number"),
        ("name,capacity_mw\na,1\nb,1\nc,1,5\n", "line 4, column '3': '5' lies beyond the header's last column"),
        ("title,size\na,1\n", "does not have the expected columns"),
        ("<!DOCTYPE html><p>Log in", "web page"),
        ("", "it is empty"),
        ("name,capacity_mw\nЮжный,1\n".encode("cp1251"), "set `encoding`"),
        (SAVED["xlsx"][:900], "damaged"),
    ],
)
def test_doubt_is_an_error_that_names_the_place(read, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(content)


@pytest.mark.parametrize(
    "text",
    [
        "2021-03-14 15:00", "2021-03-14T15:00:00.000", "2021/3/14 15:00:00", "14.03.2021 15:00", "14.3.21 15:00",
        "14/03/2021 15:00", "3/14/2021 3:00 PM", "Mar 14, 2021 3:00 PM", "14-Mar-2021 15:00", "14 March 2021 15:00",
        "202103141500", "20210314T1500", "44269.625", "14.03.2021 15:00 - 14.03.2021 16:00", "Sun, 14 Mar 2021 15:00",
    ],
)  # fmt: skip
def test_times_in_any_spelling(text):
    assert parse_stamps(pl.Series([text]), None).row(0) == (datetime(2021, 3, 14, 15), None)


@pytest.mark.parametrize(
    ("code", "spellings"),
    [
        ("GR", ["EL", "GRC", "greece"]),
        ("GB", ["UK", "United Kingdom of Great Britain and Northern Ireland (the)"]),
        ("NA", ["NA", "Namibia"]),
        ("NL", ["Netherlands (Kingdom of the)", "The Netherlands"]),
        ("DE", ["Germany (until 1990 former territory of the FRG)"]),
        ("CD", ["Democratic Republic of the Congo (the)"]),
        ("CG", ["Congo (the)"]),
        ("TR", ["Türkiye", "Turkiye", "Turkey"]),
        ("XK", ["Kosovo*"]),
        (None, ["NO1", "-99", "Berlin", "DE_LU", ""]),
    ],
)
def test_countries_in_any_spelling(code, spellings):
    assert [country_code(spelling) for spelling in spellings] == [code] * len(spellings)
