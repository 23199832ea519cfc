"""`eegmote doctor` for a board, or for a source on this computer."""

from collections.abc import Iterator
from typing import Any

from eegmote.features.conditioning import Conditioning
from eegmote.support.errors import EegmoteError
from eegmote.wearable import sources
from eegmote.wearable.flashing.wiring import Wiring
from eegmote_device import checkup
from eegmote_device.model import Model
from eegmote_device.sources.fitting import at_rate
from eegmote_device.sources.probe import listen
from eegmote_firmware import diagnosis


def examine(
    port: str | None, source: str | None, electrodes: Wiring | None
) -> Iterator[diagnosis.Finding]:
    """With a `source` and no `port`, the source is on this computer."""
    wanted = sources.parse(source) if source else None
    if wanted and not port:
        return diagnosis.judge(_listen_here(wanted, electrodes))
    return diagnosis.examine(port, wanted, electrodes, Conditioning().settings)


def _listen_here(wanted: dict[str, Any], electrodes: Wiring | None) -> dict[str, Any]:
    report: dict[str, Any] = {"kind": wanted["kind"], "chip": None}
    names = None
    if electrodes:
        names, wanted["inputs"] = diagnosis.named_inputs(electrodes)
    try:
        source = sources.open_source(wanted)
        source.names = names or source.names
        report |= listen(source, diagnosis.LISTEN_S)
        if report["problem"] is None:
            names = [channel["name"] for channel in report["channels"]]
            model = Model(Conditioning().settings(names), {})
            again = at_rate(sources.open_source(wanted), model.rate_hz)
            report["faults"] = checkup.listen(again, model)
    except EegmoteError as error:
        report["problem"] = str(error)
    return report | {"ok": report["problem"] is None}
