"""Makes a source from its settings, importing only the driver that they name."""

from eegmote_device.sources import defaults
from eegmote_device.sources.base import Source
from eegmote_device.sources.fitting import fit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PICK_THEIR_INPUTS = ("ads1299", "adc", "biopac")


def open_source(settings: "dict[str, Any]", model: "Any" = None) -> Source:
    """The source, not yet started, giving the model's `channels` at its `rate_hz`."""
    settings = defaults.complete(settings, defaults.this_board())
    kind = settings["kind"]
    source = __import__(defaults.driver(kind), None, None, ["create"]).create(settings, model)
    return fit(source, model, None if kind in _PICK_THEIR_INPUTS else settings["inputs"])
