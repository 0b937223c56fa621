"""The one reader of users' tables, in CSV or xlsx, with units in the header."""

from bubblevision.tables.header import Column, plain_name
from bubblevision.tables.table import Row, Table, read_table

__all__ = ["Column", "Row", "Table", "plain_name", "read_table"]
