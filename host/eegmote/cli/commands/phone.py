from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from eegmote.cli import options
from eegmote.cli.destinations import checked
from eegmote.support.errors import EegmoteError

if TYPE_CHECKING:
    from eegmote.wearable.link.keys import Key


def phone(
    out: Annotated[Path, Option(metavar="DIR", help="The folder to write the page into.")],
    url: Annotated[
        str | None,
        Option(
            "--url",
            metavar="URL",
            help="Where you will publish the folder. The QR code then opens the page too.",
        ),
    ] = None,
    device: Annotated[
        str | None,
        Option(metavar="NAME", help="The name or ID of the device, if you have several."),
    ] = None,
    key: Annotated[
        Path | None, Option(metavar="FILE", help="A key file from another computer.")
    ] = None,
    qr: Annotated[
        Path | None,
        Option(metavar="FILE.png", help="Save the QR code as PNG or SVG instead of showing it."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Write a web page that lets a phone receive from a device over Bluetooth."""
    from eegmote.cli.output import console, print_json
    from eegmote.live import phone as page

    address = None if url is None else page.checked_address(url)
    if (qr := checked(qr, ".png", ".svg")) and qr.resolve().is_relative_to(out.resolve()):
        raise EegmoteError(
            f"{qr} would be published with the page, and it holds the device's key. "
            f"Save it outside {out}."
        )
    chosen, why_not = _choose_key(device, key)
    if qr and not chosen:
        raise EegmoteError(why_not)
    files = page.write_page(out)
    text = page.key_text(chosen, address) if chosen else None
    if qr and text:
        page.save_qr(qr, text)
    if as_json:
        about = chosen and {"id": chosen.id, "name": chosen.name}
        saved = {"qr": qr and str(qr), "qr_text": text}
        print_json({"folder": str(out), "files": files, "device": about, **saved})
        return

    terminal = console()
    terminal.soft_wrap = True
    terminal.print(f"Wrote the phone page to {out} ({len(files)} files). It holds no key.")
    terminal.print(f"Publish that folder {f'at {address}' if address else 'on any HTTPS host'}.")
    if not (chosen and text):
        terminal.print(why_not)
        return
    how = "Scan it with the phone's camera to open the page."
    if not address:
        how = 'Open the page in Chrome on Android, and tap "Scan a QR code".'
    holds = f"holds the key of the device {chosen.name} (ID {chosen.id}), so keep it private"
    if qr:
        terminal.print(f"Wrote the QR code to {qr}. It {holds}. {how}")
    elif terminal.options.ascii_only:
        terminal.print("This output can't show the key's QR code. Add --qr FILE.png to save it.")
    else:
        terminal.print(f"This QR code {holds}. {how}\n")
        terminal.print("\n".join(page.qr_lines(text)), style="bright_white on black")


def _choose_key(device: str | None, file: Path | None) -> "tuple[Key | None, str]":
    """The key for the QR code, or else why there is none."""
    from eegmote.wearable.link import keys

    if device and file:
        raise EegmoteError("Give either --device or --key, not both.")
    if file:
        return keys.read(file), ""
    if device:
        return keys.find(device), ""
    stored = keys.stored()
    if len(stored) == 1:
        return stored[0], ""
    if not stored:
        return None, (
            "There is no QR code, because this computer has no device's key yet. Flash a board "
            "with --link ble and run this again, or give --key FILE."
        )
    listed = ", ".join(f"{each.id} ({each.name})" for each in stored)
    return None, f"For the QR code of a device's key, choose one with --device: {listed}."
