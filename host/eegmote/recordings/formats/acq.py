"""BIOPAC's `.acq` files, through bioread."""

import math
import zlib
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from bioread.data_reader import make_chunk_reader
from bioread.reader import Reader

from eegmote.recordings import limits
from eegmote.recordings.formats import Given
from eegmote.recordings.formats.guarded import BoundedFile, guarded
from eegmote.recordings.recording import Channel, Marker, Recording
from eegmote.recordings.store import Store
from eegmote.support.errors import EegmoteError

_BLOCK_SAMPLES = 1 << 18
_MAX_PATTERN = 1 << 22  # bioread lays out one turn of the interleaving in memory


def _damaged(path: Path) -> EegmoteError:
    return EegmoteError(
        f"{path} is damaged or cut off, or is not a BIOPAC file. Copy it again, or open it in "
        "AcqKnowledge and save it again."
    )


def _keep(store: Store, channel: Any, raw: np.ndarray) -> None:
    for start in range(0, len(raw), _BLOCK_SAMPLES):
        block = raw[None, start : start + _BLOCK_SAMPLES].astype(np.float64)
        store.append(block * channel.raw_scale_factor + channel.raw_offset)


def _read_compressed(path: Path, file: BinaryIO, reader: Reader, stores: list[Store]) -> None:
    headers = reader.channel_compression_headers
    if len(headers) != len(stores):
        raise _damaged(path)
    for channel, header, store in zip(reader.datafile.channels, headers, stores, strict=True):
        file.seek(header.compressed_data_offset)
        packed, inflater = file.read(header.compressed_data_len), zlib.decompressobj()
        while len(store) < channel.point_count:
            wanted = min(channel.point_count - len(store), _BLOCK_SAMPLES)
            data = inflater.decompress(packed, wanted * channel.sample_size)
            if len(data) < wanted * channel.sample_size:
                raise _damaged(path)
            _keep(store, channel, np.frombuffer(data, channel.dtype))
            packed = inflater.unconsumed_tail
        inflater.decompress(packed, 1)  # reaches the checksum


def _read_interleaved(path: Path, file: BinaryIO, reader: Reader, stores: list[Store]) -> None:
    channels = reader.datafile.channels
    turn = math.lcm(*(channel.frequency_divider for channel in channels))
    if turn * len(channels) > _MAX_PATTERN:
        raise _damaged(path)
    if reader.data_start_offset + reader.data_length > path.stat().st_size:
        raise _damaged(path)
    file.seek(reader.data_start_offset)
    for chunk in make_chunk_reader(file, channels):
        if not any(len(part.buffer) for part in chunk):
            break
        for channel, part, store in zip(channels, chunk, stores, strict=True):
            _keep(store, channel, part.buffer)


def _markers(reader: Reader) -> list[Marker]:
    markers = []
    for marker in reader.event_markers or []:
        index = (marker.sample_index + (1 << 31)) % (1 << 32) - (1 << 31)  # stored unsigned
        label = marker.text.split("\0")[0] or marker.type or "marker"
        markers.append(Marker(index / reader.samples_per_second, label))
    return markers


def read(path: Path, given: Given) -> Recording:
    with BoundedFile(path) as file, guarded("bioread", _damaged(path)):
        reader = Reader.read_headers(file)
        if reader.datafile is None:
            raise _damaged(path)
        found = reader.datafile.channels
        limits.check(path, "channels", len(found), limits.MAX_CHANNELS)
        size = sum(channel.data_length for channel in found)
        limits.check(path, "bytes", size, limits.MAX_LOADED_BYTES)
        if any(channel.point_count < 0 or channel.frequency_divider < 1 for channel in found):
            raise _damaged(path)
        cut_short = file.ran_out
        stores = [Store() for _ in found]
        (_read_compressed if reader.is_compressed else _read_interleaved)(
            path, file, reader, stores
        )
        markers = _markers(reader)
        dates = [m.date_created_utc for m in reader.event_markers or [] if m.sample_index == 0]

    warnings = []
    if reader.event_markers is None:
        warnings.append(f"{path} is cut off or damaged after its signals, so its markers are lost.")
    elif cut_short:
        warnings.append(f"{path} is cut off inside its journal. Its signals and markers are whole.")
    if early := sum(marker.onset_s < 0 for marker in markers):
        warnings.append(
            f"{path} has {early} of its markers before its first sample, as happens when the start "
            "of a recording is cut away. Check the others' times before relying on them."
        )
    channels = [
        Channel(
            channel.name.split("\0")[0],
            float(f"{channel.samples_per_second:.12g}"),
            channel.units.split("\0")[0],
            len(store),
            store,
            0,
        )
        for channel, store in zip(found, stores, strict=True)
    ]
    parts = tuple(channels), tuple(markers), tuple(warnings)
    return Recording(str(path), "BIOPAC .acq", *parts, min(filter(None, dates), default=None))
