"""Earlier import paths, which keep working: each gives the very module that now has its job."""

import importlib
import importlib.util
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

# A package's entry covers the modules in it, but for those with an entry of their own.
MOVED = {
    "eegmote.analysis.confidence": "eegmote.reports.confidence",
    "eegmote.analysis.day": "eegmote.reports.day_summary",
    "eegmote.analysis.logs": "eegmote.reports.day_logs",
    "eegmote.analysis.ratings": "eegmote.datasets.ratings",
    "eegmote.analysis.reliance": "eegmote.reports.reliance",
    "eegmote.analysis.stimuli": "eegmote.datasets.stimuli",
    "eegmote.atomic": "eegmote.support.atomic",
    "eegmote.benchmark": "eegmote.wearable.benchmark",
    "eegmote.calibration": "eegmote.training.calibration",
    "eegmote.calibration.live": "eegmote.live.calibration",
    "eegmote.conditioning": "eegmote.features.conditioning",
    "eegmote.electrodes": "eegmote.recordings.electrodes",
    "eegmote.errors": "eegmote.support.errors",
    "eegmote.faults": "eegmote.support.faults",
    "eegmote.feature_table": "eegmote.training.feature_table",
    "eegmote.fieldlog": "eegmote.wearable.fieldlog",
    "eegmote.flashing": "eegmote.wearable.flashing",
    "eegmote.inspection": "eegmote.analysis.inspection",
    "eegmote.link": "eegmote.wearable.link",
    "eegmote.montage": "eegmote.features.montage",
    "eegmote.parts": "eegmote.features.parts",
    "eegmote.prediction": "eegmote.model.prediction",
    "eegmote.progress": "eegmote.support.progress",
    "eegmote.public_data": "eegmote.datasets.public_data",
    "eegmote.recipes": "eegmote.model.recipes",
    "eegmote.simulation": "eegmote.datasets.simulation",
    "eegmote.sinusoids": "eegmote.analysis.sinusoids",
    "eegmote.sittings": "eegmote.live.recorder",
    "eegmote.sources": "eegmote.wearable.sources",
    "eegmote.text": "eegmote.support.text",
    "eegmote.trainer": "eegmote.api",
    # What `from eegmote.calibration import live` looks for.
    "eegmote.training.calibration.live": "eegmote.live.calibration",
    "eegmote.windows": "eegmote.features.windows",
    "eegmote_device.links.ble_bumble": "eegmote_device.cpython.links.ble_bumble",
    "eegmote_device.links.pyserial_port": "eegmote_device.cpython.links.pyserial_port",
    "eegmote_device.links.stdio": "eegmote_device.cpython.links.stdio",
    "eegmote_device.log_disk": "eegmote_device.log.disk",
    "eegmote_device.log_format": "eegmote_device.log.format",
    "eegmote_device.log_settings": "eegmote_device.log.settings",
    "eegmote_device.numba_shim": "eegmote_device.cpython.numba_shim",
    "eegmote_device.onnx_classifier": "eegmote_device.cpython.onnx_classifier",
    "eegmote_device.resampling": "eegmote_device.cpython.resampling",
    "eegmote_device.signals": "eegmote_device.cpython.signals",
    "eegmote_device.sources.cpython": "eegmote_device.cpython.sources",
    "eegmote_device.sources.spec": "eegmote_device.cpython.sources.spec",
    "eegmote_device.warm_up": "eegmote_device.cpython.warm_up",
    "eegmote_device.watchdog_thread": "eegmote_device.cpython.watchdog_thread",
}


def present_name(name: str) -> str | None:
    """The name that a moved module has now, or None if it has not moved."""
    old = name
    while old and old not in MOVED:
        old = old.rpartition(".")[0]
    return MOVED[old] + name.removeprefix(old) if old else None


class _Importer:
    """Goes ahead of Python's own finders, which would load a second copy of a moved submodule."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        present = present_name(name)
        if present is None or importlib.util.find_spec(present) is None:
            return None
        return ModuleSpec(name, self, loader_state=present)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__
        sys.modules[module.__name__] = importlib.import_module(module.__spec__.loader_state)


def install() -> None:
    sys.meta_path.insert(0, _Importer())
