"""The tables as they are at one moment, for readers that work beside a live run."""

import pyarrow as pa
import pyarrow.dataset as ds

from core.errors import RunError
from jobs.kinds.tables import SCHEMAS
from sweep.messages import command, tell
from sweep.store import ledger, parts
from sweep.store.store import FOREIGN, Store

_FORMAT = ds.ParquetFileFormat(
    default_fragment_scan_options=ds.ParquetFragmentScanOptions(page_checksum_verification=True)
)


def snapshot(store: Store) -> dict[str, ds.Dataset]:
    own, foreign = ledger.listing(store.files)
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
    """Files that a run may yet replace are taken into memory. Full ones are read as needed."""
    files = store.files
    try:
        if size >= parts.FULL_BYTES:
            with files.trying("read"), files.system.open_input_file(files.path(name)) as file:
                if not parts.is_outdated(file, table):
                    return _FORMAT.make_fragment(files.path(name), files.system)
        if (data := files.read(name)) is None:
            return None
        outdated = parts.is_outdated(pa.BufferReader(data), table)
        return _FORMAT.make_fragment(store.upgraded(data, table) if outdated else _own_buffer(data))
    except parts.DamagedFile as error:
        raise damage_error(store, name, str(error)) from None


def _own_buffer(data: bytes) -> pa.Buffer:
    """Arrow's threads would need the GIL to let go of Python's bytes, and can hang at exit."""
    stream = pa.BufferOutputStream()
    stream.write(data)
    return stream.getvalue()


def damage_error(store: Store, name: str, problem: str) -> RunError:
    return RunError(
        f"{store.label}/{name} is damaged ({problem}). "
        f"To set it aside and compute its rows again: {command('resume', store.label)}"
    )
