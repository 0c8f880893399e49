"""A table as it is at one moment, for readers that work beside a live run."""

import pyarrow as pa
import pyarrow.dataset as ds

from core.errors import RunError
from jobs.kinds.tables import SCHEMAS
from sweep.messages import command
from sweep.store import parts
from sweep.store.store import Store

_FORMAT = ds.ParquetFileFormat(
    default_fragment_scan_options=ds.ParquetFragmentScanOptions(page_checksum_verification=True)
)


def snapshot(store: Store, table: str) -> ds.Dataset:
    """Files that a run may yet replace are taken into memory. Full ones are read as needed."""
    files, fragments = store.files, []
    for name, size in parts.part_sizes(files, table).items():
        try:
            if size >= parts.FULL_BYTES:
                with files.trying("read"), files.system.open_input_file(files.path(name)) as file:
                    parts.check_schema(file, table)
                fragments.append(_FORMAT.make_fragment(files.path(name), files.system))
            elif (data := files.read(name)) is not None:
                parts.check_schema(pa.BufferReader(data), table)
                fragments.append(_FORMAT.make_fragment(_own_buffer(data)))
        except parts.DamagedFile as error:
            raise damage_error(store, name, str(error)) from None
    return ds.FileSystemDataset(fragments, SCHEMAS[table], _FORMAT, files.system)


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
