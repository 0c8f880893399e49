"""The tables as they are at one moment, for readers that work beside a live run."""

import pyarrow as pa
import pyarrow.dataset as ds

from core.errors import RunError
from jobs.kinds.tables import SCHEMAS
from jobs.parquet.row_groups import MAGIC, footer_size
from sweep.messages import command, tell
from sweep.store import ledger, parts
from sweep.store.files import Files
from sweep.store.store import FOREIGN, Store

_FORMAT = ds.ParquetFileFormat(
    default_fragment_scan_options=ds.ParquetFragmentScanOptions(page_checksum_verification=True)
)
_USUAL_FOOTER_BYTES = 2**16


def snapshot(store: Store) -> dict[str, ds.Dataset]:
    """Return each table as a dataset in today's format.

    Full files are read only when a query needs them, and the storage may fail then. So run a query
    through `Files.retry`, and show its errors to `Files.raise_if_storage_error`.
    """
    own, foreign = ledger.list_parts(store.files)
    for name in foreign:
        if name not in store.reported:
            tell(f"{store.label}/{name} {FOREIGN}, and is left out. The next run sets it aside.")
            store.reported.add(name)
    tables = {}
    for table, sizes in own.items():
        fragments = [_fragment(store, table, name, size) for name, size in sizes.items()]
        kept = [fragment for fragment in fragments if fragment is not None]
        tables[table] = ds.FileSystemDataset(kept, SCHEMAS[table], _FORMAT, store.files.system)
    return tables


def _fragment(store: Store, table: str, name: str, size: int) -> ds.Fragment | None:
    """Return one file, or None if it has gone. One that a run may yet replace is read at once."""
    files = store.files
    try:
        footer = _read_footer(files, name) if size >= parts.FULL_BYTES else None
        if footer is not None and not parts.is_outdated(footer, table):
            return _FORMAT.make_fragment(files.path(name), files.system)
        if (data := files.read(name)) is None:
            return None
        if parts.is_outdated(data, table):
            return _FORMAT.make_fragment(store.upgraded(data, table))
        return _FORMAT.make_fragment(_arrow_buffer(data))
    except parts.DamagedFile as error:
        raise damage_error(store, name, str(error)) from None


def _read_footer(files: Files, name: str) -> bytes | None:
    """Return enough of a file's end for its schema to be read, or None if it has gone."""
    end = files.read_end(name, _USUAL_FOOTER_BYTES)
    if end is not None and footer_size(end.data) > len(end.data):
        end = files.read_end(name, footer_size(end.data))
    return None if end is None else MAGIC + end.data


def _arrow_buffer(data: bytes) -> pa.Buffer:
    """Copy bytes. Arrow's threads would need the GIL to free Python's, and can hang at exit."""
    stream = pa.BufferOutputStream()
    stream.write(data)
    return stream.getvalue()


def damage_error(store: Store, name: str, problem: str) -> RunError:
    """Return the error that a reader raises for a damaged file."""
    return RunError(
        f"{store.label}/{name} is damaged ({problem}). "
        f"To set it aside and compute its rows again: {command('resume', store.label)}"
    )
