"""The one reader of users' tables, in CSV or xlsx, with units in the header."""

from bubblevision.common.tables.names import Column, plain_name
from bubblevision.common.tables.reading import read_table
from bubblevision.common.tables.table import Row, Table

__all__ = ["Column", "Row", "Table", "plain_name", "read_table"]
