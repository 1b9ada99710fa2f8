"""A power system's costs as final demand in a multiregional input-output table."""
