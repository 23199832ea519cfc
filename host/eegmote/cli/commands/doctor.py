from dataclasses import asdict
from typing import Annotated

from typer import Option

from eegmote.cli import options
from eegmote.support.errors import EegmoteError


def doctor(
    port: Annotated[
        str | None,
        Option("--port", metavar="PORT", help="The board's port. Default: the one board on USB."),
    ] = None,
    source: Annotated[
        str | None,
        Option(
            metavar="S",
            help="With --port, the board's converter, as in ads1299,cs=13. Without, a source on "
            "this computer, such as cyton:PORT.",
        ),
    ] = None,
    json: options.Json = False,
) -> None:
    """Check the port, firmware, converter and electrode contact, and say what to fix."""
    from eegmote.cli import output
    from eegmote.wearable import sources
    from eegmote_device.sources.probe import listen
    from eegmote_firmware import diagnosis

    wanted = sources.parse(source) if source else None
    if wanted and not port:
        report = {"kind": wanted["kind"], "chip": None}
        try:
            report |= listen(sources.open_source(wanted), diagnosis.LISTEN_S)
        except EegmoteError as error:
            report["problem"] = str(error)
        findings = list(diagnosis.judge(report | {"ok": report["problem"] is None}))
    else:
        findings = list(diagnosis.examine(port, wanted))

    faults = [finding for finding in findings if finding.status == "fault"]
    if json:
        output.print_json({"ok": not faults, "checks": [asdict(each) for each in findings]})
    else:
        rows = [(finding.check, finding.status, finding.text) for finding in findings]
        output.print_table(("Check", "Result", "Finding"), rows)
    if faults:
        raise EegmoteError(f"{faults[0].check}: {faults[0].text}")
