"""Work on long columns of text while looking at each distinct value only once."""

from collections.abc import Callable, Iterator

import pyarrow as pa

_DIGITS_TO_ONE = bytes.maketrans(b"23456789", b"11111111")


def shapes(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Turn every non-zero digit into 1, so that a million amounts become a few thousand texts."""
    chunks = []
    for chunk in cells.chunks:
        validity, offsets, text = chunk.buffers()
        shaped = pa.py_buffer(bytes(text or b"").translate(_DIGITS_TO_ONE))
        buffers = [validity, offsets, shaped]
        chunks.append(pa.Array.from_buffers(chunk.type, len(chunk), buffers, offset=chunk.offset))
    return pa.chunked_array(chunks, cells.type)


def counts(cells: pa.ChunkedArray) -> Iterator[tuple[str, int]]:
    """Yield each distinct value with its count, in order of first appearance."""
    counted = cells.value_counts()
    yield from zip(*(counted.field(name).to_pylist() for name in ("values", "counts")), strict=True)


def mapped(
    cells: pa.ChunkedArray, function: Callable[[str], object], kind: pa.DataType = None
) -> pa.ChunkedArray:
    kind, chunks = kind or pa.string(), []
    for chunk in cells.chunks:
        encoded = chunk.dictionary_encode()
        results = pa.array(map(function, encoded.dictionary.to_pylist()), kind)
        chunks.append(results.take(encoded.indices))
    return pa.chunked_array(chunks, kind)
