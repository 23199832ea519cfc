"""Made-up recordings, written byte by byte so that they owe nothing to eegmote's own writers."""

import struct

import numpy as np
from scipy.io import savemat


def eeg(samples=1000, channels=2, seed=0):
    """Noise in µV with two decimals, of shape (samples, channels)."""
    return np.round(np.random.default_rng(seed).normal(0, 20, (samples, channels)), 2)


def values(recording, names=None):
    """The EEG in µV, of shape (samples, channels)."""
    channels = recording.pick(names or recording.eeg_names)
    return np.array([channel.values() * recording.scale_uv(channel) for channel in channels]).T


def table(path, header, *columns, separator=",", above="", end="\n", encoding="utf-8"):
    rows = [header] if header else []
    rows += zip(*(np.asarray(column).tolist() for column in columns), strict=True)
    lines = [separator.join(map(str, row)) + end for row in rows]
    path.write_bytes((above + "".join(lines)).encode(encoding))
    return path


def signal(label, digital, unit="uV", physical=(-3276.8, 3276.7), limits=(-32768, 32767)):
    """`digital` has a row for each record."""
    return label, np.asarray(digital), unit, physical, limits


def edf(path, signals, *, notes=None, version=None, reserved="", records=None, record_s=1):
    """An EDF file, or BDF if the suffix says so. `notes` has each record's annotation bytes."""
    width = 3 if path.suffix == ".bdf" else 2
    count = len(signals[0][1])
    data = [
        [row.astype("<i4").view(np.uint8).reshape(-1, 4)[:, :width].tobytes() for row in digital]
        for _, digital, *_ in signals
    ]
    if notes:
        signals = [*signals, signal("EDF Annotations", np.zeros((count, 60)), "", (-1, 1))]
        data.append([note.ljust(60 * width, b"\0") for note in notes])

    def field(value, size):
        return (value if isinstance(value, bytes) else str(value).encode("latin-1")).ljust(size)

    head = field(version or (b"\xffBIOSEMI" if width == 3 else "0"), 8) + field("", 160)
    head += b"01.01.2000.00.00" + field(256 * (len(signals) + 1), 8) + field(reserved, 44)
    head += field(records or count, 8) + field(record_s, 8) + field(len(signals), 4)
    described = [
        (label, "", unit, *physical, *limits, "", digital.shape[1], "")
        for label, digital, unit, physical, limits in signals
    ]
    for index, size in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        head += b"".join(field(one[index], size) for one in described)
    path.write_bytes(head + b"".join(b"".join(record) for record in zip(*data, strict=True)))
    return path


def _chunk(tag, content):
    return b"\x04" + struct.pack("<IH", len(content) + 2, tag) + content


def xdf(path, samples, stamps, rate_hz, names, markers=()):
    """An EEG stream in µV, and a marker stream of (stamp, label)."""
    channels = "".join(
        f"<channel><label>{name}</label><unit>microvolts</unit></channel>" for name in names
    )
    streams = [
        ("EEG", len(names), rate_hz, "float32", f"<channels>{channels}</channels>"),
        ("Markers", 1, 0, "string", ""),
    ]
    data = b"XDF:" + _chunk(1, b"<info><version>1.0</version></info>")
    for number, (kind, count, rate, form, described) in enumerate(streams):
        header = (
            f"<info><name>{kind}</name><type>{kind}</type><channel_count>{count}</channel_count>"
            f"<nominal_srate>{rate}</nominal_srate><channel_format>{form}</channel_format>"
            f"<desc>{described}</desc></info>"
        )
        data += _chunk(2, struct.pack("<I", number) + header.encode())
    rows = np.zeros(
        len(stamps), [("tag", "u1"), ("stamp", "<f8"), ("values", "<f4", (len(names),))]
    )
    rows["tag"], rows["stamp"], rows["values"] = 8, stamps, samples
    data += _chunk(3, struct.pack("<IBI", 0, 4, len(rows)) + rows.tobytes())
    for stamp, label in markers:
        event = struct.pack("<IBBBdBB", 1, 1, 1, 8, stamp, 1, len(label)) + label.encode()
        data += _chunk(3, event)
    path.write_bytes(data)
    return path


def biopac_mat(path, samples, labels, units, compress=False):
    variables = {"data": samples, "labels": labels, "isi": 2.0, "isi_units": "ms"}
    variables |= {"start_sample": 500.0} | ({"units": units} if units else {})
    savemat(path, variables, do_compression=compress)
    return path


def deap(path, ratings, seed=0, seconds=8):
    data = eeg(len(ratings) * 40, seconds * 128, seed).reshape(len(ratings), 40, -1)
    savemat(path, {"data": data, "labels": np.array(ratings, float)})
    return data


def dreamer(path, valences, seconds=3):
    """`valences` has a row for each person. Returns the clips, of shape (samples, 14)."""

    def cell(items, shape):
        array = np.empty(len(items), object)
        for index, item in enumerate(items):
            array[index] = item
        return array.reshape(shape)

    clips = [
        [eeg(128 * seconds + 64 * n, 14, 100 * person + n) + 4300 for n in range(len(row))]
        for person, row in enumerate(valences)
    ]
    people = [
        {
            "Age": "25",
            "EEG": {"baseline": cell(own, (-1, 1)), "stimuli": cell(own, (-1, 1))},
            **{f"Score{name}": np.c_[row] for name in ("Valence", "Arousal", "Dominance")},
        }
        for own, row in zip(clips, valences, strict=True)
    ]
    names = "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4"
    root = {"Data": cell(people, (1, -1)), "EEG_Electrodes": cell(names.split(), (1, -1))}
    savemat(path, {"DREAMER": root | {"EEG_SamplingRate": 128}}, do_compression=True)
    return clips
