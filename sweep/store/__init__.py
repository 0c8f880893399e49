"""The store: Parquet tables that are whole after any crash, with a record of each run."""

from sweep.store.store import Location, Store

__all__ = ["Location", "Store"]
