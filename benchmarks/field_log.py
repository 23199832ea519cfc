"""What a Pico W's flash holds, how often it is erased, and what power cuts cost.

python benchmarks/field_log.py capacity MODEL DATASET [--summary-s 10]
python benchmarks/field_log.py cuts [--cuts 1000]

Both run the device's code on MicroPython's Unix port, with the real littlefs and FAT on a disk in
memory. `capacity` logs the decisions that MODEL makes on DATASET over and over, until a flash that
also holds two installations is full.
"""

import argparse
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import eegmote
from eegmote import datasets
from eegmote.wearable.fieldlog import capacity
from eegmote_device import settings as settings_file
from eegmote_device.sources import defaults
from eegmote_firmware import boards, bundle
from support import flash_log, models, power_cuts

BOARD = "pico_w"
KINDS = ({}, {"summary_s": 5}, {"raw": True})
CUTS_A_DISK = 42


def verdicts_of(model: eegmote.Model, dataset: Path) -> list[tuple]:
    channels = model.device.channels
    return [
        (
            each["state"],
            each["best"],
            round(1000 * each["confidence"]),
            each["quality"],
            sum(1 << channels.index(name) for name in each.get("without", ())),
        )
        for trial in {trial.file: trial for trial in datasets.load(dataset).trials}.values()
        for each in eegmote.predict(model, trial.read())
    ]


def installed(folder: Path) -> list[int]:
    """The sizes of the files on a board that has been flashed twice."""
    source = defaults.complete({"kind": "ads1299"}, BOARD)
    links = [{"kind": "usb"}, {"kind": "ble"}]
    settings = settings_file.complete(
        {"source": source, "links": links, "log": {}, "key": "0" * 32}
    )
    built = bundle.build(folder / "model.bin", boards.named(BOARD), settings).packed()
    folders = [16000] * 3  # littlefs counts a folder's two blocks twice
    return [*map(len, built.files.values())] * 2 + [len(bundle.boot_source()), *folders]


def measure_capacity(name: Path, dataset: Path, summary_s: float) -> None:
    folder = eegmote.model.locate(name)
    model = eegmote.Model.load(folder)
    verdicts, occupied = verdicts_of(model, dataset), installed(folder)
    for settings in ({}, {"summary_s": summary_s}):
        kilobytes = capacity.FLASH_BYTES[BOARD] >> 10
        found = flash_log.fill(model.device, verdicts, settings, 1 << 29, kilobytes, occupied)
        estimate = capacity.estimate(model.device, settings, found.free)
        print(
            f"{settings or 'every decision'}: {found.seconds / 86400:.2f} days in "
            f"{found.free / 1000:.0f} kB (estimated {estimate.seconds / 86400:.2f}), "
            f"{found.erases / found.seconds:.3f} erases a second"
        )


def measure_cuts(cuts: int) -> None:
    cases = [(system, kind) for system in ("littlefs", "fat") for kind in KINDS]
    disks = -(-cuts // len(cases) // CUTS_A_DISK)
    with tempfile.TemporaryDirectory() as scratch:
        model = Path(scratch, "model")
        models.small_model(model, channels=("Fp1", "Fp2"))
        for number, (system, kind) in enumerate(cases):
            worst = max(
                power_cuts.worst_loss_s(
                    Path(scratch, f"{number}-{seed}"), model, system, kind, CUTS_A_DISK, seed
                )
                for seed in range(disks)
            )
            print(f"{system} {kind}: at most {worst:.2f} s lost in {disks * CUTS_A_DISK} cuts")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    filling = commands.add_parser("capacity")
    filling.add_argument("model", type=Path)
    filling.add_argument("dataset", type=Path)
    filling.add_argument("--summary-s", type=float, default=10)
    commands.add_parser("cuts").add_argument("--cuts", type=int, default=1000)
    arguments = parser.parse_args()
    if arguments.command == "cuts":
        measure_cuts(arguments.cuts)
    else:
        measure_capacity(arguments.model, arguments.dataset, arguments.summary_s)
