"""GeoParquet, and plain Parquet for a table with no shapes."""

from __future__ import annotations

import importlib.util
import json
from pathlib import Path

from ...errors import QCellsError
from ...files.records import RECORD_KEY
from .export import Export

_ATTRS_KEY = b"PANDAS_ATTRS"


def require_pyarrow() -> None:
    """Refuse if the optional library is missing."""
    if importlib.util.find_spec("pyarrow") is None:
        raise QCellsError('Parquet needs pyarrow. Install it with: pip install "qcells[parquet]"')


def write_parquet(export: Export, path: Path) -> None:
    """Write the record where pandas keeps a frame's ``attrs``."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    # Older versions of geopandas drop attrs, and none takes other metadata.
    draft = pa.BufferOutputStream()
    export.frame().to_parquet(draft, index=False, compression=None)
    table = pq.read_table(pa.BufferReader(draft.getvalue()))
    metadata = {**table.schema.metadata, _ATTRS_KEY: json.dumps(export.metadata)}
    # GDAL 3.12, and so QGIS, finds no CRS for a column that also carries GeoArrow's own metadata.
    schema = pa.schema([field.remove_metadata() for field in table.schema], metadata)
    with path.open("wb") as file:
        pq.write_table(pa.Table.from_arrays(table.columns, schema=schema), file)


def parquet_record(path: Path) -> str | None:
    """The text of the file's record."""
    require_pyarrow()
    import pyarrow.parquet as pq

    return json.loads((pq.read_schema(path).metadata or {}).get(_ATTRS_KEY, "{}")).get(RECORD_KEY)
