"""Parsing ordinary rows with Apache Arrow's CSV engine.

Whatever Arrow refuses, or might read otherwise than the careful parser in `rows`, gives None.
"""

import re
from typing import Any

import numpy as np

from eegmote.recordings.tables.batch import Batch, Words
from eegmote.recordings.tables.layout import Column

try:
    import pyarrow as pa
    from pyarrow import csv
except ModuleNotFoundError:  # it has no build for Windows on Arm
    pa = None

_EMPTY = [space + word for space in ("", " ") for word in ("", "NA", "N/A", "n/a", "null", "None")]
_TIME_OF_DAY = re.compile(r"\d\d:\d\d:\d\d(\.\d{1,9})?")


def _floats(array: Any) -> np.ndarray:
    """A column of float64. Arrow's own conversion imports pandas where that is installed."""
    valid, data = array.buffers()
    values = np.frombuffer(data, np.float64, len(array), 8 * array.offset)
    if not array.null_count:
        return values
    bits = np.unpackbits(np.frombuffer(valid, np.uint8), bitorder="little")
    return np.where(bits[array.offset : array.offset + len(array)], values, np.nan)


def _clock(array: Any) -> np.ndarray:
    """Seconds from ISO dates and times, or from times of day."""
    from pyarrow import compute

    array = compute.ascii_trim_whitespace(array)
    if _TIME_OF_DAY.fullmatch(array[0].as_py()):
        array = compute.binary_replace_slice(array, 0, 0, "1970-01-01 ")
    moments = array.cast(pa.timestamp("ns"))
    ns = np.frombuffer(moments.buffers()[1], np.int64, len(moments), 8 * moments.offset)
    return ns // 10**9 + ns % 10**9 / 1e9


def _words(array: Any) -> Words:
    codes = array.indices
    return Words(
        array.dictionary.to_pylist(),
        np.frombuffer(codes.buffers()[1], np.int32, len(codes), 4 * codes.offset),
    )


def parse(data: bytes, first: int, separator: str, columns: list[Column]) -> Batch | None:
    """The rows in `data`, each with a cell for each of `columns`, from line number `first` on."""
    used = {index: column for index, column in enumerate(columns) if column.role != "unused"}
    numeric = {index for index, c in used.items() if c.role != "marker" and not c.clock}
    marks = {used[index].decimal for index in numeric} - {None}
    if pa is None or not numeric or len(separator) > 1 or len(marks) > 1 or separator in marks:
        return None
    types = {str(index): pa.dictionary(pa.int32(), pa.string()) for index in used}
    types |= {str(index): pa.string() for index in used if used[index].clock}
    types |= {str(index): pa.float64() for index in numeric}
    pool = pa.system_memory_pool()  # Arrow's own would keep tens of megabytes to the end
    try:
        table = csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(
                use_threads=False,
                block_size=len(data) + 1,
                column_names=[str(index) for index in range(len(columns))],
            ),
            csv.ParseOptions(delimiter=separator, quote_char=False, ignore_empty_lines=False),
            csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                null_values=_EMPTY,
                decimal_point=next(iter(marks), "."),
            ),
            memory_pool=pool,
        )
        arrays = {index: table[str(index)].combine_chunks(pool) for index in used}
        numbers = {index: _floats(arrays[index]) for index in numeric}
        numbers |= {index: _clock(arrays[index]) for index in used if used[index].clock}
    except pa.ArrowInvalid:
        return None
    leading = [arrays[index].null_count for index in sorted(numbers)]
    if leading[0] or (separator == " " and any(leading)):  # empty rows, or a run of spaces
        return None
    words = {index: _words(arrays[index]) for index in used if used[index].role == "marker"}
    return Batch(numbers, words, range(first, first + table.num_rows))
