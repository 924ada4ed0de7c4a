"""Tables in and out: one reader for every CSV and workbook, and one writer."""

from runners.io.tables.reader import read_table
from runners.io.tables.table import Reading, Table
from runners.io.tables.writer import TABLE_SUFFIXES, to_csv, to_json, write_rows

__all__ = ["TABLE_SUFFIXES", "Reading", "Table", "read_table", "to_csv", "to_json", "write_rows"]
