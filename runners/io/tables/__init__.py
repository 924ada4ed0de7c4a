"""Tables in and out: one reader for every CSV and workbook, and one writer.

The `reader` takes a CSV `dialect`, a `workbook` or `frames` to a `grid`, finds its `headers` and `layout`, and gives a
`table`, whose `cells` and `dates` are read on demand. `account` says what was used, and doubts the rest by `units`,
`vocabulary` and `other_names`. `writer` and `workbook_writer` write.
"""

from runners.io.tables.reader import read_table
from runners.io.tables.table import Reading, Table
from runners.io.tables.writer import TABLE_SUFFIXES, to_csv, to_json, write_rows

__all__ = ["TABLE_SUFFIXES", "Reading", "Table", "read_table", "to_csv", "to_json", "write_rows"]
