"""A region set as plain tables: CSV or Parquet files with a data package description."""
