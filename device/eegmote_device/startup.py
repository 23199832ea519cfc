"""Puts a runner together from the settings. A board lets go of this module once it runs."""

import sys

from eegmote_device import heap
from eegmote_device.errors import EegmoteError
from eegmote_device.model import load as load_model
from eegmote_device.runner import Runner
from eegmote_device.watchdog import BoardWatchdog, Watchdog

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from eegmote_device.app import Launch
    from eegmote_device.links.base import Link
    from eegmote_device.model import Model
    from eegmote_device.sources.base import Source

_MICROPYTHON = sys.implementation.name == "micropython"
_ON_A_BOARD = sys.platform in ("rp2", "esp32")
_FOR_THE_START = (
    "links.catalog marks settings sources.catalog sources.defaults sources.fitting sources.pins "
    "startup"
)


def join(folder: str, name: str) -> str:
    absolute = name.startswith("/") or name[1:2] == ":"
    return name if absolute or not folder else str(folder).rstrip("/") + "/" + name


def read_settings(launch: "Launch") -> dict:
    from eegmote_device.settings import complete, load

    settings = load(join(launch.folder, "settings.json"))
    settings.update(launch.changes or {})
    return complete(settings)


def open_link(wanted: dict, settings: dict) -> "Link":
    from eegmote_device.links import catalog

    return catalog.open_link(wanted, settings["name"], settings["key"])


def open_runner(launch: "Launch") -> Runner:
    settings = read_settings(launch)
    model = load_model(join(launch.folder, "model.bin"))
    launch.watchdog = _watchdog(settings, join(launch.home, "restart.txt"))
    problem = set_speed(launch, settings)
    source = open_source(launch.folder, settings, model)
    runner = build(launch.folder, settings, model, source, launch.watchdog)
    runner.watch("processor", problem)
    note_speed(runner, launch)
    runner.calibration_path = join(launch.home, "calibration.json")
    return runner


def set_speed(launch: "Launch", settings: dict) -> "str | None":
    """Set the processor's clock before any driver derives its own. Returns what went wrong."""
    wanted = settings["cpu_mhz"]
    if not wanted or not _ON_A_BOARD:
        return None
    import machine

    standard_hz = machine.freq()
    try:
        machine.freq(wanted * 1_000_000)
    except ValueError:
        return 'This processor can\'t run at %d MHz. Change the setting "cpu_mhz".' % wanted
    launch.standard_hz = standard_hz
    return None


def note_speed(runner: Runner, launch: "Launch") -> None:
    if _ON_A_BOARD:
        import machine

        runner.cpu_mhz = machine.freq() // 1_000_000
        runner.standard_mhz = launch.standard_hz // 1_000_000 or runner.cpu_mhz


def open_source(folder: str, settings: dict, model: "Model") -> "Source":
    from eegmote_device.sources import catalog

    wanted = settings["source"]
    if isinstance(wanted.get("path"), str):
        wanted["path"] = join(folder, wanted["path"])
    return catalog.open_source(wanted, model)


def build(
    folder: str,
    settings: dict,
    model: "Model",
    source: "Source",
    watchdog: "Watchdog | None" = None,
) -> Runner:
    """The runner has no pipeline yet."""
    battery = _battery_settings(settings)
    classifier = _onnx(folder, model) if settings["classifier"] == "onnx" else None
    restart = watchdog.last_restart() if watchdog else None
    links: list = []
    log = None
    try:
        failed = _open_links(settings, links)
        if settings["log"] is not None:
            info = {"reset": "watchdog" if restart else "power", "device": settings["id"]}
            if getattr(source, "simulated", False):
                info["simulated"] = True
            log = _optional("log.writer").open_log(settings["log"], model, info)
        heap.shed(_FOR_THE_START)
        runner = Runner(model, source, links, log, classifier, settings["adapt"], later=True)
    except BaseException:
        for opened in links + ([log] if log else []):
            opened.close()
        raise
    runner.name, runner.id = settings["name"], settings["id"]
    runner.electrodes = settings["electrodes"]
    runner.restart, runner.watchdog = restart, watchdog
    for wanted, reason in failed:
        _go_on_without(runner, settings, wanted, reason)
    _add_controls(runner, settings)
    _add_battery(runner, settings, battery)
    return runner


def _optional(name: str) -> "Any":
    """A module that is flashed only when the settings need it."""
    return __import__("eegmote_device." + name, None, None, ["__name__"])


def _open_links(settings: dict, links: list) -> "list[tuple[dict, str]]":
    """Returns those that failed, each with the reason. It raises if there is no use in going on."""
    failed = []
    for wanted in settings["links"]:
        try:
            links.append(open_link(wanted, settings))
        except (EegmoteError, MemoryError, OSError) as error:
            reason = "There is too little memory." if type(error) is MemoryError else str(error)
            failed.append((wanted, reason))
    if failed and settings["log"] is None and not (_ON_A_BOARD and links):
        raise EegmoteError(failed[0][1])
    return failed


def _go_on_without(runner: Runner, settings: dict, wanted: dict, reason: str) -> None:
    about = "link %d" % settings["links"].index(wanted)
    text = runner.notices[about] = "The %s link is not open. %s" % (wanted["kind"], reason)
    runner.notify("link", text)
    if not any(link.kind == "stdout" for link in runner.links) and not _ON_A_BOARD:
        print("Notice:", text, file=sys.stderr)
    if sys.implementation.name != "micropython":
        from eegmote_device.cpython.links.late import LateLink

        late = LateLink(about, lambda: open_link(wanted, settings))
        runner.extras.append(late)


def _add_controls(runner: Runner, settings: dict) -> None:
    if settings["button"] is None and settings["led"] is None:
        return
    if sys.implementation.name != "micropython":
        from eegmote_device.cpython.pins import Pin

        Pin.chip = "/dev/gpiochip%d" % settings["source"].get("gpiochip", 0)
    else:
        import machine

        Pin = getattr(machine, "Pin", None)  # type: ignore[assignment,misc]
        if Pin is None:
            runner.watch("button", "This computer has no pins for a button or an LED.")
            return
    _optional("controls").attach(runner, settings, Pin)


def _battery_settings(settings: dict) -> dict:
    from eegmote_device.settings import complete_battery

    return complete_battery(settings["battery"])


def _add_battery(runner: Runner, settings: dict, wanted: dict) -> None:
    on_a_pico = sys.platform == "rp2" and "Pico" in getattr(sys.implementation, "_machine", "")
    if settings["battery"] is False or (wanted["pin"] is None and not on_a_pico):
        return
    if not _ON_A_BOARD or (sys.platform == "rp2" and settings["source"]["kind"] == "adc"):
        if settings["battery"] is not True:
            runner.watch("battery", "The battery can't be read: no analog input is free for it.")
        return
    from eegmote_device import battery

    try:
        if wanted["pin"] is None:
            read_mv = battery.pico_supply_mv
        else:
            read_mv = battery.pin_reader(wanted["pin"], round(100 * wanted["divider"]))
        runner.battery = battery.Battery(read_mv, wanted["low_mv"], wanted["empty_mv"])
        runner.extras.append(runner.battery)
    except (OSError, ValueError) as error:
        runner.watch("battery", "The battery can't be read (%s). Check its pin." % error)


def _watchdog(settings: dict, note: str) -> Watchdog:
    if settings["watchdog"] and _ON_A_BOARD:
        return BoardWatchdog(note)
    if settings["watchdog"] and not _MICROPYTHON:
        from eegmote_device.cpython.watchdog_thread import ThreadWatchdog

        return ThreadWatchdog(note)
    return Watchdog(note)


def _onnx(folder: str, model: "Model") -> "Any":
    if _MICROPYTHON:
        raise EegmoteError('MicroPython has no ONNX Runtime. Set "classifier" to "arrays".')
    from eegmote_device.cpython.onnx_classifier import OnnxClassifier

    return OnnxClassifier(join(folder, "model.onnx"), model)
