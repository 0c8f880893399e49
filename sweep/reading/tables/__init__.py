"""Stage 2: from text, Parquet or a workbook to a table of text with line numbers."""
