"""The former names of `jobs.parquet.row_groups`."""

from jobs.parquet.row_groups import RowGroups as Piece
from jobs.parquet.row_groups import encode

__all__ = ["Piece", "encode"]
