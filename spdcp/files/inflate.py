"""Inflating one large gzip in several threads.

Deflate copies from its last 32 KB of output, so it cannot be entered midway. But in noisy data the
copies soon stop depending on what came before. So a scout starts at a block far ahead, with zeros
for the unknown past. The true decoder runs on into the scout's stretch until the same input gives
both the same 32 KB or more. From there they must agree, and the scout becomes the true decoder.
A scout that never agrees is dropped. The gzip's own checksum is verified as always.
"""

import gzip
import os
import struct
import zlib
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from typing import Any, BinaryIO, cast

import numpy as np
from isal import igzip, igzip_lib, isal_zlib

_WINDOW = 1 << 15
_STEP = 1 << 16  # of input; all decoders take it in the same steps
_SCOUTED = 56  # steps of one scout
_OWN = 40  # steps that the calling thread decodes meanwhile, beside its other work
_PIECE = 1 << 20  # of output, at most
_HELD = 1 << 24  # of output by one scout, after which it takes no further step
# A stored block of zeros. Giving them as `zdict` corrupts memory in isal before 1.9.
_BLANK_PAST = struct.pack("<BHH", 0, _WINDOW, _WINDOW ^ 0xFFFF) + bytes(_WINDOW)
_DAMAGE = cast(type[Exception], isal_zlib.error)
_PLAIN, _NAMED = b"\x1f\x8b\x08\x00", b"\x1f\x8b\x08\x08"  # how a gzip's header begins


@dataclass(frozen=True)
class _Scout:
    decoder: Any
    outputs: dict[int, list[bytes]]  # by step, up to the last that the decoder took


class ThreadedGzip:
    """A gzip's content, to be read from start to end and then closed."""

    def __init__(self, file: BinaryIO, threads: int) -> None:
        self._pieces, self._rest = _content(file, threads), memoryview(b"")

    def read(self, count: int) -> bytes:
        """`count` bytes, or fewer at the end."""
        parts = []
        while len(self._rest) < count and (piece := next(self._pieces, None)) is not None:
            parts.append(self._rest)
            count, self._rest = count - len(self._rest), memoryview(piece)
        parts.append(self._rest[:count])
        self._rest = self._rest[count:]
        return b"".join(parts)

    def close(self) -> None:
        """Stop the threads."""
        self._pieces.close()


def _content(file: BinaryIO, threads: int) -> Generator[bytes]:
    head, given = os.pread(file.fileno(), 1024, 0), 0
    start = {_PLAIN: 10, _NAMED: head.find(0, 10) + 1}.get(head[:4])
    if start:
        checksum, body = 0, _Deflate(file.fileno(), start)
        with closing(body.inflate(threads)) as pieces:
            for piece in pieces:
                checksum, given = isal_zlib.crc32(piece, checksum), given + len(piece)
                yield piece
        trailer = os.pread(file.fileno(), 9, body.end)
        if len(trailer) < 8:
            raise EOFError
        if trailer[:8] != struct.pack("<II", checksum, given % 2**32):
            raise gzip.BadGzipFile("CRC check failed")
        if len(trailer) == 8:
            return
    # Rarer forms, such as several members or padding, are left to the ordinary reader.
    with igzip.open(file) as ordinary:
        ordinary.seek(given)
        while piece := ordinary.read(_STEP):
            yield piece


class _Deflate:
    """The deflate stream that begins at byte `start` of an open file."""

    def __init__(self, descriptor: int, start: int) -> None:
        self._descriptor, self._start = descriptor, start
        self.end = start  # known once all is inflated

    def inflate(self, threads: int) -> Generator[bytes]:
        steps = (os.fstat(self._descriptor).st_size - self._start) // _STEP + 1
        decoder = igzip_lib.IgzipDecompressor()
        scouts = threads - 1
        stretch = _SCOUTED + _OWN // scouts
        with ThreadPoolExecutor(scouts) as pool:
            sent = (pool.submit(self._scout, first) for first in range(0, steps, stretch))
            ahead = deque(islice(sent, scouts))
            for first in range(0, steps, stretch):
                ahead.extend(islice(sent, 1))
                scout, agreed = ahead.popleft().result(), False
                for step in range(first, first + stretch):
                    scouted = scout.outputs.pop(step, None) if scout else None
                    if agreed and scouted is not None:
                        yield from scouted
                        continue
                    given, output = self._input(step), b""
                    for output in _drain(decoder, given):
                        yield output
                    if decoder.eof:
                        self.end = self._start + step * _STEP + len(given)
                        self.end -= len(decoder.unused_data)
                        return
                    if scout and scouted and output == scouted[-1] and len(output) >= _WINDOW:
                        decoder, agreed = scout.decoder, True
        raise EOFError

    def _input(self, step: int) -> bytes:
        return os.pread(self._descriptor, _STEP, self._start + step * _STEP)

    def _scout(self, first: int) -> _Scout | None:
        """Decode from the first block found after step `first`, unless the stream ends there."""
        for start in range(first, first + _SCOUTED // 3):
            if (place := _find_block(self._input(start)) if start else 0) is not None:
                break
        else:
            return None
        scout, held = _Scout(igzip_lib.IgzipDecompressor(), {}), 0
        scout.decoder.decompress(_BLANK_PAST)
        for step in range(start, first + _SCOUTED):
            pieces = _drain(scout.decoder, self._input(step)[place if step == start else 0 :])
            try:
                scout.outputs[step] = list(islice(pieces, _HELD // _PIECE))
            except _DAMAGE:  # no block after all, or damage that the true decoder will meet
                return None
            if scout.decoder.eof or len(scout.outputs[step][-1]) == _PIECE:
                return None
            if (held := held + sum(map(len, scout.outputs[step]))) > _HELD:
                break
        return scout


def _drain(decoder: Any, given: bytes) -> Iterator[bytes]:
    """The output of one step, in full pieces and a last one that is not."""
    while True:
        output, given = decoder.decompress(given, _PIECE), b""
        yield output
        if decoder.eof or len(output) < _PIECE:
            return


def _find_block(given: bytes) -> int | None:
    """The first byte at which a block with its own Huffman codes seems to start (RFC 1951).

    One block in eight starts on a byte. To miss one costs only time.
    """
    data = np.frombuffer(given, np.uint8)[:-600]
    # Not the last block, dynamic codes, and 29 or 30 distance codes, as noisy data have.
    places = np.flatnonzero((data[:-10] & 7 == 4) & (data[1:-9] & 30 == 28))
    bits = np.unpackbits(data[places[:, None] + np.arange(10)], axis=1, bitorder="little")
    # The code in which the other codes' lengths are written must be complete.
    count = 4 + np.packbits(bits[:, 13:17], axis=1, bitorder="little")
    lengths = bits[:, 17:74:3] + 2 * bits[:, 18:74:3] + 4 * bits[:, 19:74:3]
    shares = (128 >> lengths) & 127
    for place in places[shares.sum(axis=1, where=np.arange(19) < count) == 128].tolist():
        try:
            zlib.decompressobj(-15, bytes(_WINDOW)).decompress(given[place : place + 600])
        except zlib.error:
            continue
        return int(place)
    return None
