"""Read what people save and type: CSV files, workbooks, dates and text in any usual encoding.

Both apps use this package. It imports no Django, and is not part of `sparsesearch-core`.
"""

from searchtables.reader import MAX_BYTES, MAX_ROWS, MEGABYTE, Row, Table, read_table

__all__ = ["MAX_BYTES", "MAX_ROWS", "MEGABYTE", "Row", "Table", "read_table"]
