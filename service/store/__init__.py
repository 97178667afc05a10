"""The data folder: a database for what changes, and Parquet files for settled readings."""
