"""What the front end refuses and what it keeps, on real recordings and on simulated faults.

python benchmarks/signal_quality.py DATA [not-eeg] [eeg] [hum] [score] [load]

DATA holds a folder for each dataset, sam40 and eegmat among them. `score` takes some minutes, and
`load` needs the emulated Pico.
"""

import argparse
import sys
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from eegmote import datasets, evaluate, recordings
from eegmote.datasets import Trial
from eegmote.features.conditioning import Conditioning
from eegmote.features.parts import buffer
from eegmote.support.errors import EegmoteWarning
from eegmote_device.conditioner import Conditioner
from eegmote_device.quality import NOISE, OK
from eegmote_device.samples import COUNT_UV, LOST, SAMPLE_UV
from eegmote_firmware.bench.pipeline import measure
from eegmote_firmware.runtimes import Pico
from support.not_eeg import NOT_EEG, RATE_HZ, as_counts, hum, through
from support.signals import EIGHT

AFTER_10_S = slice(8, None)


def trials(folder: Path, channels: list[str] | None = None) -> Iterator[tuple[Trial, np.ndarray]]:
    for trial in datasets.load(folder).trials:
        recording = trial.read()
        names = channels or recording.eeg_names
        blocks = recordings.counts(recording, names, RATE_HZ, trial.start_s, trial.stop_s)
        yield trial, np.concatenate(list(blocks))


def with_hum(counts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """0.3 to 1.5 mV on each channel, 0.2 Hz off 50 or 60."""
    hz = rng.choice([50, 60]) + rng.choice([-0.2, 0.2])
    return counts + as_counts(hum(rng, counts.shape, hz, rng.uniform(300, 1500, counts.shape[1])))


def only_filtered(counts: np.ndarray, windows: np.ndarray) -> np.ndarray:
    """For each window, whether its newest hop has the very bits that the filters alone give."""
    rows = np.ascontiguousarray(counts.T[:, : 256 * (len(windows) + 1)])
    for row in rows:
        conditioner = Conditioner(Conditioning().filters())
        for hop in row.reshape(-1, 256):
            conditioner.run(buffer(hop))
    hops = rows.reshape(len(rows), -1, 256).swapaxes(0, 1)[1:]
    return (hops * SAMPLE_UV == windows[:, :, 256:]).all(axis=(1, 2))


def not_eeg(data: Path) -> None:
    print(
        "Simulated inputs that are not EEG, 20 minutes each: windows refused after the first 10 s"
    )
    _, eeg = next(trials(data / "eegmat", EIGHT[1:]))
    rng = np.random.default_rng(0)
    for name, make in NOT_EEG.items():
        signals = [as_counts(make(rng, (len(eeg), 1))) for _ in range(20)]
        alone = np.mean([through(one)[0][AFTER_10_S] != OK for one in signals])
        among = np.mean([through(np.c_[one, eeg])[0][AFTER_10_S, 0] != OK for one in signals[:5]])
        print(f"  {name:38} {alone:6.1%} alone, {among:6.1%} beside seven real electrodes")


def eeg(data: Path) -> None:
    print("Real EEG: windows with noise on any channel, and usable windows that are only filtered")
    for folder in sorted(path.parent for path in data.glob("*/trials.csv")):
        noisy, plain, alone = defaultdict(list), [], []
        for number, (trial, counts) in enumerate(trials(folder)):
            faults, windows, _ = through(counts)
            noisy[trial.subject] += (faults == NOISE).any(axis=1).tolist()
            plain += only_filtered(counts, windows)[~faults.any(axis=1)].tolist()
            alone += (through(counts[:, [number % counts.shape[1]]])[0][:, 0] == NOISE).tolist()
        print(
            f"  {folder.name:10} noise {np.concatenate(list(noisy.values())).mean():5.2%}, at most "
            f"{max(map(np.mean, noisy.values())):5.1%} of a person, {np.mean(alone):5.2%} with one "
            f"channel; only filtered {np.mean(plain):7.2%}"
        )


def hum_usable(data: Path) -> None:
    rng, kept, errors = np.random.default_rng(0), [], []
    for _, counts in trials(data / "sam40", EIGHT):
        (faults, clean, _), (after, windows, _) = through(counts), through(with_hum(counts, rng))
        usable = ~faults.any(axis=1)
        kept += (~after.any(axis=1))[usable].tolist()
        errors += (windows - clean)[usable].std(axis=2).ravel().tolist()
    print(
        f"sam40 with simulated hum: {np.mean(kept):.1%} of the usable windows stay usable, and "
        f"they change by a median of {np.median(errors):.1f} µV RMS"
    )


def score(data: Path) -> None:
    rng = np.random.default_rng(0)
    for name, change in (("as it is", lambda x: x), ("with hum", lambda x: with_hum(x, rng))):
        with tempfile.TemporaryDirectory() as scratch:
            copies = []
            for number, (trial, counts) in enumerate(trials(data / "sam40", EIGHT)):
                file = Path(scratch, f"{number}.bdf")
                recordings.write_edf(file, change(counts) * COUNT_UV, EIGHT, RATE_HZ)
                copies.append(replace(trial, file=file))
            found = evaluate(datasets.write(Path(scratch, "trials.csv"), copies)).as_dict()
        print(f"sam40 {name}: balanced accuracy {found['balanced_accuracy']:.3f}")


def load(data: Path) -> None:
    print("Conditioning and quality on the emulated Pico, 8 channels, in ms of a 1024 ms hop")
    model = (Path(__file__).parents[1] / "models" / "eegmat-8" / "model.bin").read_bytes()
    clean = next(trials(data / "eegmat", EIGHT))[1][:2560]
    humming = with_hum(clean, np.random.default_rng(0))
    lossy = humming.copy()
    lossy[100::256] = lossy[101::256] = LOST
    for name, counts in (("clean", clean), ("hum", humming), ("hum, a loss each hop", lossy)):
        print(f"  {name:22} {measure(Pico(), model, counts).stages_us[0][1] / 1000:.1f}")


PARTS = {"not-eeg": not_eeg, "eeg": eeg, "hum": hum_usable, "score": score, "load": load}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", default=list(PARTS), metavar="|".join(PARTS))
    arguments = parser.parse_args()
    if unknown := [part for part in arguments.parts if part not in PARTS]:
        parser.error(f"There is no part called {unknown[0]}.")
    warnings.simplefilter("ignore", EegmoteWarning)
    for part in arguments.parts:
        PARTS[part](arguments.data)


if __name__ == "__main__":
    main()
