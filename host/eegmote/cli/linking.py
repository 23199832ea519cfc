"""Options of the commands that listen to a device and can serve a page."""

from pathlib import Path
from typing import Annotated

from typer import Option

Port = Annotated[
    str | None,
    Option("--port", metavar="PORT", help="The device's serial port, or a pyserial URL."),
]
Ble = Annotated[bool, Option("--ble", help="Receive over Bluetooth LE.")]
DeviceName = Annotated[
    str | None, Option(metavar="NAME", help="With --ble: the device's name or address.")
]
KeyFile = Annotated[
    Path | None,
    Option(metavar="FILE", help="With --ble: a key file, or settings.json, from another computer."),
]
AllowOpen = Annotated[
    bool, Option("--open", help="With --ble: accept a device that doesn't encrypt.")
]
Baud = Annotated[int, Option(min=1, help="With --port: the baud rate.")]
WebPort = Annotated[
    int | None,
    Option(
        min=0, max=65535, metavar="N", help="The web page's port. Default: 8765, or a free one."
    ),
]
