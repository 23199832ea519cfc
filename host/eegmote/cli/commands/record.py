import contextlib
import secrets
import signal
import sys
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from eegmote.cli import linking as linked
from eegmote.cli import options as opt
from eegmote.support import shell
from eegmote.support.errors import EegmoteError

if TYPE_CHECKING:
    from eegmote.live.recorder.order import Planned
    from eegmote.live.recorder.protocol import Protocol
    from eegmote.live.recorder.store import Store


def record(
    protocol: Annotated[
        str,
        Argument(
            metavar="PROTOCOL",
            help="What to present: emotions, arithmetic, eyes, a TOML file, or a list that "
            "`stimuli` wrote.",
        ),
    ],
    out: Annotated[
        Path | None,
        Option(metavar="DATASET", help="A dataset to start or add to: a folder, or trials.csv."),
    ] = None,
    subject: Annotated[
        str | None, Option(metavar="CODE", help="The wearer's code, such as S01. Never a name.")
    ] = None,
    source: Annotated[
        str | None,
        Option("--source", metavar="SOURCE", help="Where the signal comes from, as for `run`."),
    ] = None,
    port: linked.Port = None,
    ble: linked.Ble = False,
    device: linked.DeviceName = None,
    key: linked.KeyFile = None,
    allow_open: linked.AllowOpen = False,
    baud: linked.Baud = 115200,
    channels: Annotated[
        str | None,
        Option(metavar="A,B", help="Channels to keep, or names for inputs that have none."),
    ] = None,
    rate: Annotated[
        int | None,
        Option(min=64, max=1000, metavar="HZ", help="With --source: resample to this rate."),
    ] = None,
    web: Annotated[bool, Option("--web", help="Show the cues in this computer's browser.")] = False,
    web_port: linked.WebPort = None,
    repeats: Annotated[
        int | None, Option(min=1, max=1000, metavar="N", help="The number of trials of each state.")
    ] = None,
    duration: Annotated[
        float | None, Option(min=3, max=3600, metavar="SECONDS", help="The length of each trial.")
    ] = None,
    rating: Annotated[
        bool | None, Option("--rating/--no-rating", help="Ask for a self-rating after each trial.")
    ] = None,
    check: Annotated[
        bool, Option("--check/--no-check", help="Wait for good contact before beginning.")
    ] = True,
    yes: Annotated[
        bool, Option("--yes", "-y", help="Begin without waiting for Enter or Start.")
    ] = False,
    seed: Annotated[
        int | None, Option(min=0, metavar="N", help="Fixes the trials' order. Default: random.")
    ] = None,
    show_plan: Annotated[
        bool, Option("--plan", help="List the trials in order, and record nothing.")
    ] = False,
    as_json: opt.Json = False,
) -> None:
    """Guide a wearer through a series of tasks, and save their EEG as a dataset for `train`."""
    from eegmote.live.recorder import order

    web = web or web_port is not None
    chosen = _protocol(protocol, repeats, duration, rating)
    seed = secrets.randbelow(1 << 31) if seed is None else seed
    plan = order.plan(chosen, seed)
    if show_plan:
        _print_plan(chosen, plan, seed, as_json)
        return
    if out is None:
        raise EegmoteError("Say where the dataset goes, with --out FOLDER.")
    if (source is not None) + (port is not None) + ble != 1:
        raise EegmoteError(
            "Say where the signal comes from: give one of --source S, --port PORT and --ble. "
            "To try it out, use --source simulated."
        )
    from eegmote.wearable.link import connect, refuse_bluetooth_options

    if source is not None:
        refuse_bluetooth_options(device, key, allow_open)
    if source is None and rate:
        raise EegmoteError("A board streams at its model's rate. Leave out --rate.")
    if chosen.files and not web:
        raise EegmoteError("This protocol has pictures, sounds or clips. Add --web to show them.")

    from eegmote.cli.output import console
    from eegmote.live.recorder import streams
    from eegmote.live.recorder.screen import Screen
    from eegmote.live.recorder.sitting import Sitting
    from eegmote.live.recorder.store import Store
    from eegmote.live.recorder.terminal import TerminalScreen

    typed = sys.stdin is not None and sys.stdin.isatty()
    if not (typed or web or rating):
        chosen = replace(chosen, rating=None)
    store = Store(out, subject)
    terminal = TerminalScreen(console(stderr=as_json), _answers(typed or bool(rating)), typed)
    screens: list[Screen] = [terminal]
    stream: streams.Stream
    if source is None:
        stream = streams.BoardStream(
            connect(port, baud, device, key, allow_open), opt.names(channels)
        )
    else:
        stream = streams.open_stream(source, opt.names(channels), rate, store.subject, seed)

    with stream, contextlib.ExitStack() as stack:
        store.prepare(stream, chosen.name, plan, chosen.rating is not None)
        about = f"{store.subject}, {_extent(chosen, plan)}"
        origin = "the simulated wearer" if stream.kind == streams.SIMULATED else stream.kind
        terminal.say(f"{chosen.name}: {about}.")
        terminal.say(f"Signal: {origin}, {', '.join(stream.names)} at {stream.rate_hz} Hz.")
        if web:
            from eegmote.live.recorder.page import PageScreen

            screens.insert(0, page := PageScreen(chosen, stream, about, web_port))
        sitting = Sitting(chosen, plan, stream, store, screens, (typed or web) and not yes, check)
        for screen in screens:
            stack.enter_context(screen)
        stack.enter_context(_stopping(sitting.stop))
        if web:
            print(f"Open this page for the cues: {page.url}", file=sys.stderr, flush=True)
        try:
            sitting.run()
        except (EegmoteError, OSError):
            if store.rows:
                terminal.say(_kept(store, len(plan)))
            raise
    if store.unlisted:
        raise EegmoteError(
            f"{store.unlisted} trials are recorded but not listed in {store.table_path}. Copy "
            "their rows into it from unlisted.csv, in the session's folder."
        )
    _print_outcome(store, len(plan), seed, as_json)


def _protocol(
    name: str, repeats: int | None, duration: float | None, rating: bool | None
) -> "Protocol":
    from eegmote.live.recorder.protocol import Rating, load

    protocol = load(name)
    if duration is not None:
        if not duration > 0:
            raise EegmoteError("--duration must be a number of seconds.")
        protocol = protocol.lasting(duration)
    if rating is not None:
        protocol = replace(protocol, rating=(protocol.rating or Rating()) if rating else None)
    return replace(protocol, repeats=repeats or protocol.repeats)


def _answers(wanted: bool) -> int | None:
    with contextlib.suppress(AttributeError, OSError, ValueError):  # there may be no input at all
        return sys.stdin.fileno() if wanted else None
    return None


@contextlib.contextmanager
def _stopping(stop: Callable[[], None]) -> Iterator[None]:
    """Ctrl-C and SIGTERM ask for a stop, so that neither lands in the middle of a save."""
    main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if main else ()
    before = {number: signal.signal(number, lambda *_: stop()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _extent(protocol: "Protocol", plan: "list[Planned]") -> str:
    from eegmote.live.recorder.order import seconds

    minutes = max(round(seconds(protocol, plan) / 60), 1)
    return f"{len(plan)} trial{'s' * (len(plan) != 1)} in about {minutes} min"


def _print_plan(protocol: "Protocol", plan: "list[Planned]", seed: int, as_json: bool) -> None:
    from eegmote.cli.output import console, print_json, print_table
    from eegmote.live.recorder.order import seconds

    if as_json:
        trials = [{"label": label, "cue": c.name, "duration_s": c.duration_s} for label, c in plan]
        total_s = seconds(protocol, plan)
        print_json({"protocol": protocol.name, "seed": seed, "seconds": total_s, "trials": trials})
        return
    rows = ((n, label, f"{c.duration_s:g} s", c.name) for n, (label, c) in enumerate(plan, 1))
    print_table(("Trial", "State", "Length", "Cue"), rows)
    console().print(f"{protocol.name}: {_extent(protocol, plan)}, with --seed {seed}.")


def _kept(store: "Store", planned: int) -> str:
    if not store.rows:
        return "No trial was finished, so none was saved."
    return (
        f"Kept {len(store.rows)} of {planned} trials in {store.table_path}, as session "
        f"{store.session} of {store.subject}."
    )


def _print_outcome(store: "Store", planned: int, seed: int, as_json: bool) -> None:
    from eegmote.cli.output import console, print_json, print_table

    if as_json:
        print_json(
            {
                "dataset": str(store.table_path),
                "subject": store.subject,
                "session": store.session,
                "seed": seed,
                "planned": planned,
                "trials": store.rows,
            }
        )
        return
    if store.rows:
        trials = Counter(str(row["label"]) for row in store.rows)
        usable: Counter[str] = Counter()
        for row in store.rows:
            usable[str(row["label"])] += round(100 * float(row["usable"] or 0))
        rows = ((name, n, f"{usable[name] / n:.0f}%") for name, n in sorted(trials.items()))
        print_table(("State", "Trials", "Usable signal"), rows)
    console().print(_kept(store, planned), soft_wrap=True)
    if store.rows and not store.can_train:
        console().print("Training needs two trials of each of two states, so record more.")
    elif store.rows:
        named = store.table_path.name == "trials.csv"
        dataset = shell.quoted(store.folder if named else store.table_path)
        console().print(f"Next: eegmote train {dataset} --out MODEL", soft_wrap=True)
