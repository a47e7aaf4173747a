"""This package reads descriptions from CSV files, workbooks and JSON rows."""
