"""Rows as Parquet: workers encode them, and the writer only joins their bytes."""
