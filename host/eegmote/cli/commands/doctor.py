from dataclasses import asdict
from typing import Annotated

from typer import Option

from eegmote.cli import device_options, options
from eegmote.support.errors import EegmoteError


def doctor(
    port: device_options.Port = None,
    source: Annotated[
        str | None,
        Option(
            metavar="S",
            help="With --port, the board's converter, as in ads1299,cs=13. Without, a source on "
            "this computer, such as cyton:PORT.",
        ),
    ] = None,
    electrodes: device_options.Electrodes = None,
    json: options.Json = False,
) -> None:
    """Check the port, firmware, converter and electrode contact, and say what to fix."""
    from eegmote.cli import output
    from eegmote.wearable.flashing import checkup, wiring

    wired = None if electrodes is None else wiring.parse(electrodes)
    with output.console(stderr=True).status("Listening to the electrodes"):
        findings = list(checkup.examine(port, source, wired))

    faults = [finding for finding in findings if finding.status == "fault"]
    if json:
        output.print_json({"ok": not faults, "checks": [asdict(each) for each in findings]})
    else:
        rows = [(finding.check, finding.status, finding.text) for finding in findings]
        output.print_table(("Check", "Result", "Finding"), rows)
    if faults:
        check = faults[0].check
        raise EegmoteError(f"{check[0].upper()}{check[1:]}: {faults[0].text}")
