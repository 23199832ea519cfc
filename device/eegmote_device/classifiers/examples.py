"""The distances from a window to a model's stored examples."""

from eegmote_device.classifiers.engine import on_ulab
from eegmote_device.kernels.prototypes import distances, encode
from eegmote_device.viper import ptr32, words


class Examples:
    """`run()` reads `z`, and fills `out` with the squared distance to each prototype."""

    def __init__(self, settings: dict, arrays: dict[str, ptr32], z: ptr32) -> None:
        self.out = words(settings["count"])
        self._prototypes = arrays["prototypes"]
        self._picked = int("columns" in arrays)  # else the prototypes have every feature
        self._columns = arrays.get("columns", z)
        self._codes = words(len(self._columns))
        self._z = z
        ulab = on_ulab()
        self._twin = ulab.Distances(self.out, self._prototypes, self._codes) if ulab else None

    def run(self) -> None:
        codes = self._codes
        encode(codes, self._z, self._columns, len(codes), self._picked)
        if self._twin:
            self._twin.run()
        else:
            distances(self.out, len(self.out), self._prototypes, codes, len(codes))
