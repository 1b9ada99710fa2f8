"""Where every table came from."""

from .declare import declare

WAREHOUSE = declare(
    "lineage.warehouse",
    "One row that describes this publication.",
    key="fingerprint",
    values="format_version program_version code_version settings",
    fingerprint="Hash of everything in this publication.",
    settings="The study with its defaults filled in, as JSON.",
)
STEP = declare(
    "lineage.step",
    "The steps behind this publication.",
    key="fingerprint",
    values="step place part settings stage",
    part="The file, tile or month; empty text if the step has no parts.",
)
STEP_INPUT = declare("lineage.step_input", "Which step read which.", key="fingerprint input_fingerprint")
STEP_SOURCE = declare(
    "lineage.step_source", "The source files that each step read.", key="fingerprint path", values="sha256"
)
STEP_FILE = declare(
    "lineage.step_file",
    "The files that each step wrote.",
    key="path",
    values="fingerprint table_name sha256",
    path="Path within the warehouse folder.",
    table_name="The table that the file is part of; NULL for a file that only other steps read.",
)
DATA_SET = declare(
    "lineage.data_set",
    "The data sets of the catalogue that the study fetches.",
    key="data_set",
    values="title edition licence citation",
)
TABLE_SOURCE = declare(
    "lineage.table_source",
    "The source files behind each table, through all steps.",
    key="table_name path",
    values="sha256",
    large=True,
)
