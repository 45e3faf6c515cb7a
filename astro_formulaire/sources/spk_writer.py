"""Writing SPK files of type 2, laid out as NAIF's DAF Required Reading describes."""

import struct
from collections.abc import Sequence
from typing import BinaryIO

import numpy as np

from ..core.arrays import Floats
from ..core.constants import DAY_S
from .spk_file import J2000_FRAME, RECORD_BYTES, Segment

_RECORD_WORDS = RECORD_BYTES // 8
_COMMENT_BYTES = 1000
_SUMMARY = struct.Struct("<2d6i")
_SUMMARIES_IN_RECORD = 25
_FILE_RECORD = struct.Struct("<8s2i60s3i8s603s28s297s")
# Readers compare these bytes, which a transfer in text mode would alter.
_TRANSFER_CHECK = b"FTPSTR:\r:\n:\r\n:\r\x00:\x81:\x10\xce:ENDFTP"


def write_spk(file: BinaryIO, segments: Sequence[Segment], comment: str) -> None:
    """Write segments whose pieces give x, y and z in km on ICRS axes, without seeking."""
    comments = _comment_records(comment)
    arrays = [_words(segment) for segment in segments]
    directories = max(1, -(-len(segments) // _SUMMARIES_IN_RECORD))
    first = 2 + len(comments) // RECORD_BYTES
    last = first + 2 * (directories - 1)
    addresses = np.cumsum([(last + 1) * _RECORD_WORDS + 1, *(words.size for words in arrays)])
    summaries = [
        _summary(segment, addresses[number], addresses[number + 1] - 1)
        for number, segment in enumerate(segments)
    ]

    file.write(_file_record(first, last, addresses[-1]))
    file.write(comments)
    for count, record in enumerate(range(first, last + 1, 2)):
        some = summaries[count * _SUMMARIES_IN_RECORD : (count + 1) * _SUMMARIES_IN_RECORD]
        following, previous = (record + 2) * (record < last), (record - 2) * (record > first)
        links = struct.pack("<3d", following, previous, len(some))
        file.write((links + b"".join(some)).ljust(RECORD_BYTES, b"\0"))
        file.write((b"astro-formulaire".ljust(_SUMMARY.size) * len(some)).ljust(RECORD_BYTES))
    for words in arrays:
        file.write(words.tobytes())
    file.write(bytes(-8 * int(addresses[-1] - 1) % RECORD_BYTES))


def _file_record(first: int, last: int, free: int) -> bytes:
    name = b"astro-formulaire".ljust(60)
    return _FILE_RECORD.pack(
        b"DAF/SPK ", 2, 6, name, first, last, free, b"LTL-IEEE", b"", _TRANSFER_CHECK, b""
    )


def _comment_records(comment: str) -> bytes:
    """Encode as printable ASCII, with a null after each line and EOT after the last."""
    lines = (
        "".join(letter if " " <= letter <= "~" else "?" for letter in line)
        for line in comment.splitlines()
    )
    text = "".join(f"{line}\0" for line in lines).encode("ascii") + b"\4"
    return b"".join(
        text[begin : begin + _COMMENT_BYTES].ljust(RECORD_BYTES, b"\0")
        for begin in range(0, len(text), _COMMENT_BYTES)
    )


def _summary(segment: Segment, begin: int, end: int) -> bytes:
    # Readers that work in seconds refuse a span that rounding puts beyond the records.
    start_s, step_s = segment.pieces.start * DAY_S, segment.pieces.step * DAY_S
    stop_s = start_s + step_s * len(segment.pieces.coefficients)
    seconds = max(segment.first * DAY_S, start_s), min(segment.last * DAY_S, stop_s)
    return _SUMMARY.pack(*seconds, segment.target, segment.centre, J2000_FRAME, 2, begin, end)


def _words(segment: Segment) -> Floats:
    pieces = segment.pieces
    count, components, terms = pieces.coefficients.shape
    if components != 3 or segment.ecliptic:
        raise ValueError("only equatorial positions can be written as a segment of type 2")
    start_s, step_s = pieces.start * DAY_S, pieces.step * DAY_S
    records = np.empty((count, 2 + 3 * terms))
    records[:, 0] = start_s + step_s * (np.arange(count) + 0.5)
    records[:, 1] = 0.5 * step_s
    records[:, 2:] = pieces.coefficients.reshape(count, -1)
    return np.append(records, [start_s, step_s, records.shape[1], count]).astype("<f8")
