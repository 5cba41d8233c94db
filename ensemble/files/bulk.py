"""Millions of rows, through pyarrow. Every result equals that of the plain reader."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from engine.arrays import Array, Floats
from ensemble.errors import InputError
from ensemble.files import limits
from ensemble.files.body import Body
from ensemble.files.cells import Cells
from ensemble.files.names import clean

MOST_PLAIN_TEXTS = 20_000  # fewer distinct texts than this are handled one by one

_SAMPLED = 4096


class _Texts(Sequence[str]):
    def __init__(self, array: pa.ChunkedArray) -> None:
        self.array = array

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, index: Any) -> Any:
        return clean(self.array[int(index)].as_py())


class ManyCells(Cells):
    """A column with too many distinct texts to make a Python object of each."""

    def __init__(self, array: pa.ChunkedArray, codes: Array) -> None:
        super().__init__(_Texts(array), codes)
        self.array = array

    def empty(self) -> Array:
        return pc.equal(self.array, "").to_numpy().copy()

    def matching(self, pattern: str) -> Array:
        return np.concatenate([_matching(chunk, pattern) for chunk in self.array.chunks])

    def matching_words(self, pattern: str) -> Array:
        return np.concatenate(
            [
                np.zeros(len(chunk), dtype=bool) if numeric else _matching(chunk, pattern)
                for chunk, numeric in zip(self.array.chunks, self._numeric, strict=True)
            ]
        )

    def split(self, pattern: str) -> tuple[Cells, Cells]:
        parts = [pc.extract_regex(chunk, f"(?s)^{pattern}$") for chunk in self.array.chunks]
        first, second = (_merged([_encoded(part.field(n)) for part in parts]) for n in (0, 1))
        return first, second

    def plain_numbers(self, decimal: str) -> Floats:
        return np.concatenate([_plain_numbers(chunk, decimal) for chunk in self.array.chunks])

    def keys(self) -> Array:
        return _indices(self.array.dictionary_encode())

    @cached_property
    def _numeric(self) -> list[bool]:
        return [_all_numbers(chunk) is not None for chunk in self.array.chunks]


def _matching(texts: pa.Array, pattern: str) -> Array:
    found = pc.match_substring_regex(texts, f"^(?:{pattern})$", ignore_case=True)
    return found.to_numpy(zero_copy_only=False)


def _all_numbers(texts: pa.Array) -> Floats | None:
    """Casting is several times quicker than matching, but slow to fail, so a few go first."""
    try:
        texts[:8].cast(pa.float64())
        numbers = texts.cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        return None
    return numbers if np.isfinite(numbers).all() else None


def _plain_numbers(texts: pa.Array, decimal: str) -> Floats:
    if decimal == ",":
        texts = pc.replace_substring(pc.replace_substring(texts, ".", " "), ",", ".")
    if (numbers := _all_numbers(texts)) is None:
        plain = _matching(texts, r"-?[0-9]{1,30}(?:\.[0-9]+)?(?:e[-+]?[0-9][0-9]?)?")
        numbers = np.full(len(texts), np.nan)
        numbers[plain] = texts.filter(plain).cast(pa.float64()).to_numpy()
    return numbers


def regular_block(text: str, lines: range, delimiter: str, width: int) -> Body | None:
    """A block of CSV, if each of its lines is one row of the usual width."""
    if (" " in text and f'{delimiter} "' in text) or ("#" in text and "\n# " in f"\n{text}"):
        return None
    found = max(width, text.count(delimiter, 0, text.find("\n")) + 1 if '"' not in text else 0)
    names = [str(position) for position in range(found)]
    raw = text.encode()
    try:
        table = pyarrow.csv.read_csv(
            pa.py_buffer(raw),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(raw) + 1),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != len(lines):
        return None
    columns: list[Cells] = [_encoded(column.combine_chunks()) for column in table.columns]
    if not all(beyond.empty().all() for beyond in columns[width:]):
        return None
    return Body(columns[:width], np.arange(lines.start, lines.stop, dtype=np.int32), {})


def joined(blocks: Iterable[Body], name: str) -> Body:
    bodies, cells = [], 0
    for body in blocks:
        bodies.append(body)
        cells += len(body.lines) * len(body.columns)
        limits.refuse_above(limits.FILE_CELLS, cells, "cells", name)
    # Each column is taken out of the blocks as it is merged, so that it is never held twice.
    columns = [_merged([body.columns.pop(0) for body in bodies]) for _ in list(bodies[0].columns)]
    misfits = {line: count for body in bodies for line, count in body.misfits.items()}
    return Body(columns, np.concatenate([body.lines for body in bodies]), misfits)


def read_parquet(stream: IO[bytes], name: str) -> list[tuple[str, Cells]]:
    try:
        file = pyarrow.parquet.ParquetFile(stream)
        rows, names = file.metadata.num_rows, file.schema_arrow.names
        limits.refuse_above(limits.ROWS, rows, "rows", name)
        limits.refuse_above(limits.COLUMNS, len(names), "columns", name)
        limits.refuse_above(limits.FILE_CELLS, rows * len(names), "cells", name)
        kept = [column for column in names if not column.startswith("__index_level_")]
        return [(clean(column), cells_of(file.read([column]).column(0))) for column in kept]
    except (pa.ArrowException, OSError):
        raise InputError("It is a damaged Parquet file.", name, "Export it again.") from None


def cells_of(column: Any) -> Cells:
    """The cells of an Arrow array or a pandas Series."""
    try:
        array = (
            column if isinstance(column, pa.ChunkedArray) else pa.array(column, from_pandas=True)
        )
        step = 1_000_000
        chunks = pa.chunked_array([array]).chunks if isinstance(array, pa.Array) else array.chunks
        parts = (chunk[at : at + step] for chunk in chunks for at in range(0, len(chunk), step))
        cells = _merged([_encoded(part) for part in parts] or [Cells.of([])])
    except (pa.ArrowException, OverflowError, TypeError):
        if isinstance(column, pa.ChunkedArray):
            return Cells.of(column.to_pylist())
        return Cells.of(column.astype(object).where(column.notna(), None))
    kind = array.type
    cells.typed = (
        pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind)
    )
    return cells


def _encoded(array: pa.Array) -> ManyCells:
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    if isinstance(array.type, pa.BaseExtensionType):
        raise TypeError("an interval or a period has no text in Arrow")
    if pa.types.is_timestamp(array.type):
        array = pc.local_timestamp(array).cast(pa.timestamp("s"), safe=False)
    if len(array) > _SAMPLED and len(array[:_SAMPLED].unique()) > 0.995 * _SAMPLED:
        values, codes = array, np.arange(len(array))
    else:
        encoded = array.dictionary_encode(null_encoding="encode")
        values, codes = encoded.dictionary, encoded.indices.to_numpy()
    texts = pc.ascii_trim_whitespace(values.cast(pa.string()).fill_null(""))
    return ManyCells(pa.chunked_array([texts]), codes.astype(np.min_scalar_type(-len(texts) - 1)))


def _merged(parts: Sequence[Cells]) -> Cells:
    arrays = [
        part.array.chunk(0) if isinstance(part, ManyCells) else pa.array(part.texts, pa.string())
        for part in parts
    ]
    texts = pa.chunked_array(arrays, pa.string())
    starts = np.cumsum([0, *map(len, arrays)], dtype=np.int32)
    codes = np.concatenate([part.codes + start for part, start in zip(parts, starts, strict=False)])
    if not len(texts):
        return Cells([], codes)
    if len(texts) > max(MOST_PLAIN_TEXTS, 0.6 * len(codes)):  # too few repeats to be worth finding
        return ManyCells(texts, codes)
    encoded = texts.dictionary_encode()
    distinct = encoded.chunk(0).dictionary
    if len(distinct) > MOST_PLAIN_TEXTS:
        return ManyCells(pa.chunked_array([distinct]), _indices(encoded)[codes])
    return Cells.of(distinct.to_pylist()).take(_indices(encoded)).take(codes)


def _indices(encoded: pa.ChunkedArray) -> Array:
    return np.concatenate([chunk.indices.to_numpy() for chunk in encoded.chunks])
