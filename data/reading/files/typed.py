"""Parquet files and DataFrames, whose columns come with headers and types."""

import numpy as np
import pandas as pd
import pyarrow as pa

from careops.data.reading.column import Column, cell_text
from careops.data.reading.files.archives import check_expanded, damaged
from careops.data.reading.sheet import Sheet, check_size, name_columns
from careops.data.source import Upload


def read_frame(frame: pd.DataFrame, name: str) -> Sheet:
    """Rows are numbered as in the frame's CSV file. A named index counts as a column."""
    check_size(name, *frame.shape)
    series = [
        frame.index.get_level_values(at)
        for at, n in enumerate(frame.index.names)
        if n and n not in frame
    ]
    series += [values for _, values in frame.items()]
    columns = [_column(values) for values in series]
    headers = [cell_text(values.name) for values in series]
    return Sheet(name, name_columns(headers, columns), np.arange(len(frame)) + 2)


def read_parquet(upload: Upload) -> Sheet:
    import pyarrow.parquet as pq

    try:
        about = pq.read_metadata(pa.BufferReader(upload.content))
        check_size(upload.name, about.num_rows, about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        check_expanded(upload.name, sum(group.total_byte_size for group in groups))
        fields = [
            each for each in about.schema.to_arrow_schema() if not pa.types.is_nested(each.type)
        ]
        headers = [each.name for each in fields if not each.name.startswith("__index_level_")]
        # As dictionaries, so that a long text in a million rows is held once.
        file = pq.ParquetFile(pa.BufferReader(upload.content), read_dictionary=headers)
        columns = [Column.of_arrow(file.read([each], use_threads=False)[0]) for each in headers]
    except (pa.ArrowException, OSError, UnicodeError, OverflowError, KeyError):
        raise damaged(upload.name) from None
    if any(len(column.codes) != about.num_rows for column in columns):
        raise damaged(upload.name)
    rows = np.arange(about.num_rows)
    columns = [column.take(rows) for column in columns]
    return Sheet(upload.name, name_columns(headers, columns), rows + 2)


def _column(values: pd.Series | pd.Index) -> Column:
    if values.dtype == object and pd.api.types.infer_dtype(values) != "string":
        return Column.of_objects(values.tolist())
    try:
        cells = pa.array(values, from_pandas=True)
        if not isinstance(cells.type, pa.BaseExtensionType):
            return Column.of_arrow(cells).take(np.arange(len(values)))
    except (pa.ArrowException, TypeError, UnicodeError):
        pass  # Arrow has no type for it, so each cell is written out
    return Column.of_objects(values.tolist())
