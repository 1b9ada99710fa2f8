"""The one reader under every table: delimited text, workbooks, Parquet, and archives that hold them."""
