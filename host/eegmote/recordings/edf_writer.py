"""EDF+ and BDF+, written by edfio.

The format holds only whole records and has no empty sample. Gaps, and the end of a last record that
the samples don't fill, hold the nearest real value and are annotated, so reading restores them.
"""

import math
import unicodedata
import warnings
from collections.abc import Iterable, Sequence
from fractions import Fraction
from pathlib import Path

import numpy as np

from eegmote.recordings import limits
from eegmote.recordings.formats.edf_header import EEG, NOT_EEG
from eegmote.recordings.gaps import GAP_LABEL, spans
from eegmote.recordings.recording import Channel, Recording
from eegmote.support.atomic import replacing
from eegmote.support.errors import EegmoteError, warn

_COARSE_STEP_UV = 0.5
_MAX_RECORD_S = 1000
_MAX_SHORT_RECORDS = 200_000


def _as_fraction(rate_hz: float) -> Fraction:
    return Fraction(rate_hz).limit_denominator(_MAX_RECORD_S)


def shortest_record_s(rates_hz: Iterable[float]) -> Fraction | None:
    """The shortest time that holds a whole number of samples at every rate, if there is one."""
    rates = [_as_fraction(rate_hz) for rate_hz in rates_hz]
    if not all(rates):
        return None
    shortest = Fraction(
        math.lcm(*(rate.denominator for rate in rates)),
        math.gcd(*(rate.numerator for rate in rates)),
    )
    return shortest if shortest.numerator <= _MAX_RECORD_S else None


def _record_length(recording: Recording) -> tuple[Fraction, list[Fraction]]:
    """Seconds in a record, such that the samples fill whole records if they can; and the rates."""
    rates = [_as_fraction(channel.rate_hz) for channel in recording.channels]
    shortest = shortest_record_s(channel.rate_hz for channel in recording.channels)
    if shortest is None:
        raise EegmoteError(
            f"The channels of {recording.name} have rates that don't fit into one EDF record. "
            "Choose channels of one rate with --channels."
        )
    total = max(c.length / rate for c, rate in zip(recording.channels, rates, strict=True))
    for times in range(int(1 / shortest), 0, -1):
        length = times * shortest
        fits_field = (length * 10**6).denominator == 1 and length >= Fraction(1, 1000)
        if fits_field and total % length == 0 and total / length <= _MAX_SHORT_RECORDS:
            return length, rates
    return Fraction(shortest.numerator), rates


def _ascii(words: str, width: int) -> str:
    plain = unicodedata.normalize("NFKD", words).encode("ascii", "ignore").decode()
    return " ".join(plain.split())[:width].strip()


def _labels(channels: Sequence[Channel]) -> list[str]:
    labels: list[str] = []
    for number, channel in enumerate(channels, 1):
        label = _ascii(channel.name, 16)
        if not label or label in labels:
            label = f"{label[: 14 - len(str(number))]} #{number}" if label else f"ch{number}"
        labels.append(label)
    if changed := [new for new, c in zip(labels, channels, strict=True) if new != c.name]:
        warn(f"EDF names have 16 plain letters at most, so some became {', '.join(changed)}.")
    return labels


def _filled(values: np.ndarray, gaps: list[tuple[int, int]]) -> np.ndarray:
    for start, stop in gaps:
        values[start:stop] = values[start - 1] if start else values[stop % len(values)]
    return np.nan_to_num(values, copy=False)


def _physical_range(name: str, values: np.ndarray) -> tuple[float, float]:
    """The values' range, widened to numbers that fit the header's 8 characters."""
    low, high = float(values.min()), float(values.max())
    if not -9_999_998 <= low <= high <= 99_999_998:
        raise EegmoteError(
            f"{name} reaches {max(low, high, key=abs):g}, which is more than EDF can state. "
            "Check its unit, or leave it out with --channels."
        )
    if low == high:
        return math.floor(low), math.floor(low) + 1
    scale = 10 ** min(max(6 - len(str(int(max(-low, high)))), 0), 4)
    return math.floor(low * scale) / scale, math.ceil(high * scale) / scale


def save_edf(path: Path, recording: Recording) -> None:
    import edfio

    bdf = path.suffix.casefold() == ".bdf"
    file_type, signal_type = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    steps = (1 << (24 if bdf else 16)) - 1
    record_s, rates = _record_length(recording)
    channels = recording.channels
    records = max(math.ceil(c.length / r / record_s) for c, r in zip(channels, rates, strict=True))
    size = 3 * records * record_s * sum(rates)
    limits.check(recording.name, "bytes as EDF", float(size), limits.MAX_LOADED_BYTES)

    signals: list = []
    gaps: dict[tuple[float, float], list[str]] = {}
    coarsest = 0.0
    for channel, label, rate in zip(channels, _labels(channels), rates, strict=True):
        scale, unit = recording.export_unit(channel)
        values = channel.values(0, int(records * record_s * rate)) * scale
        empty = spans(np.isnan(values))
        for start, stop in empty:
            gaps.setdefault((float(start / rate), float((stop - start) / rate)), []).append(label)
        low, high = _physical_range(channel.name, _filled(values, empty))
        if channel.eeg:
            coarsest = max(coarsest, (high - low) / steps)
        signals.append(
            signal_type(
                values,
                float(rate),
                label=label,
                transducer_type=EEG if channel.eeg else NOT_EEG,
                physical_dimension=_ascii(unit or "", 8),
                physical_range=(low, high),
            )
        )

    notes = [
        edfio.EdfAnnotation(m.onset_s, m.duration_s or None, " ".join(m.label.split()) or "marker")
        for m in recording.markers
    ]
    for (onset_s, duration_s), labels in gaps.items():
        whose = [""] if len(labels) == len(channels) else [f"@@{label}" for label in labels]
        notes += [edfio.EdfAnnotation(onset_s, duration_s, GAP_LABEL + end) for end in whose]
    with replacing(path) as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        file_type(signals, data_record_duration=float(record_s), annotations=notes).write(scratch)
    if coarsest > _COARSE_STEP_UV and not bdf:
        warn(
            f"The EEG spans so wide a range that EDF's 16 bits give steps of {coarsest:.2g} µV. "
            "Write a .bdf or .csv file to keep the detail."
        )
