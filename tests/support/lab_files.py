"""Made-up files in the formats that are read through MNE. Samples are whole tenths of a µV."""

import struct

import numpy as np
from scipy.io import savemat

NAMES = ["Fp1", "Fp2"]
RATE_HZ = 250
MARKED = 250  # the sample with the marker 7


def _tenths(samples):
    return np.rint(samples * 10).astype("<i2")


def brainvision(path, samples, stated_stem=None, encoding="utf-8"):
    stem = stated_stem or path.stem
    path.with_suffix(".eeg").write_bytes(_tenths(samples).tobytes())
    path.with_suffix(".vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\n[Marker Infos]\n"
        f"Mk1=New Segment,,1,1,0,20240512100000000000\nMk2=Comment,7,{MARKED + 1},1,0\n"
    )
    path.write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\n"
        f"DataFile={stem}.eeg\nMarkerFile={stem}.vmrk\nDataFormat=BINARY\n"
        "DataOrientation=MULTIPLEXED\nNumberOfChannels=2\nSamplingInterval=4000\n"
        "[Binary Infos]\nBinaryFormat=INT_16\n[Channel Infos]\nCh1=Fp1,,0.1,µV\nCh2=Fp2,,0.1,µV\n",
        encoding,
        newline="\r\n",
    )


def eeglab(path, samples, apart=False, trials=1):
    if apart:
        path.with_suffix(".fdt").write_bytes(samples.astype("<f4").tobytes())
    fields = {"data": f"{path.stem}.fdt" if apart else samples.T, "srate": float(RATE_HZ)}
    fields |= {"nbchan": 2, "pnts": len(samples), "trials": trials, "xmin": 0.0}
    fields["chanlocs"] = np.rec.fromarrays([NAMES], names=["labels"])
    fields["event"] = np.rec.fromarrays([["7"], [MARKED + 1.0]], names=["type", "latency"])
    savemat(path, {"EEG": fields}, appendmat=False)


def fif(path, samples):
    import mne

    info = mne.create_info(NAMES, RATE_HZ, "eeg")
    raw = mne.io.RawArray(samples.T * 1e-6, info, first_samp=777, verbose="error")
    raw.set_annotations(mne.Annotations([MARKED / RATE_HZ], [0], ["7"]))
    raw.save(path, verbose="error")


def gdf(path, samples):
    """Version 1.25, with a record for each sample."""
    head = b"GDF 1.25" + b"X X".ljust(160) + b"2024051210000000" + struct.pack("<q", 768)
    head += bytes(44) + struct.pack("<qIII", len(samples), 1, RATE_HZ, 2)
    head += b"".join(name.encode().ljust(16) for name in NAMES) + b" " * 160 + b"uV      " * 2
    head += struct.pack("<4d4q", -3000, -3000, 3000, 3000, -30000, -30000, 30000, 30000)
    head += b" " * 160 + struct.pack("<4I", 1, 1, 3, 3) + bytes(64)
    events = struct.pack("<BHxIIH", 1, RATE_HZ, 1, MARKED + 1, 7)
    path.write_bytes(head + _tenths(samples).tobytes() + events)


def cnt(path, samples):
    """Neuroscan's."""
    head, data = bytearray(900), _tenths(samples).tobytes()
    struct.pack_into("10s12s", head, 225, b"05/12/24", b"10:00:00")
    struct.pack_into("<H4xH", head, 370, 2, RATE_HZ)
    struct.pack_into("<i", head, 864, len(samples))
    struct.pack_into("<if i", head, 886, 1050 + len(data), 0, 1)
    for name in NAMES:
        channel = bytearray(name.encode().ljust(75, b"\0"))
        struct.pack_into("<2f", channel, 19, float(name[-1]), float(name[-1]))
        struct.pack_into("<f", channel, 59, 20.48)
        struct.pack_into("<f", channel, 71, 1)
        head += channel
    events = struct.pack("<Bii", 1, 8, 0) + struct.pack("<HBBi", 7, 0, 0, 1050 + 4 * (MARKED + 1))
    path.write_bytes(head + data + events)
