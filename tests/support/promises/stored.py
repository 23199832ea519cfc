"""What the installed eegmote reads from the files that a release stored."""

import hashlib
import json
import warnings
from unittest import mock

import numpy as np
from eegmote.link import Device, events, keys
from eegmote.link.handshake import Handshake

import eegmote
from eegmote import datasets, fieldlog, recordings
from eegmote_device.model import load
from eegmote_device.sines import Sines
from eegmote_device.viper import words
from support.promises import outputs

HOST_NONCE = bytes(range(16))


def digest(counts):
    return hashlib.sha256(np.ascontiguousarray(counts, "<i4").tobytes()).hexdigest()[:16]


def decisions(model, recording, runtime="host"):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", eegmote.EegmoteWarning)  # a model's own caveat
        found = eegmote.predict(model, recording, runtime=runtime, with_features=True)
        return [each | {"features": digest(each["features"] or [])} for each in found]


def model(folder):
    loaded = eegmote.Model.load(folder)
    score = loaded.evaluation and loaded.evaluation.balanced_accuracy
    return [
        list(loaded.classes),
        list(loaded.channels),
        loaded.rate_hz,
        len(loaded.feature_names),
        score,
    ]


def _counts(recording):
    names = [channel.name for channel in recording.channels]
    return digest(np.concatenate(list(recordings.counts(recording, names, 250))))


def _study(folder):
    return [
        [trial.subject, trial.session, trial.label, trial.start_s, trial.stop_s, _counts(read)]
        for trial in datasets.load(folder / "study").trials
        for read in [trial.read()]
    ]


def _recordings(folder):
    return {
        path.name: [_counts(read), [list(marker)[:3] for marker in read.markers]]
        for path in sorted([folder / "signal.csv", *folder.glob("pulled/*.edf")])
        for read in [recordings.read(path)]
    }


def _logs(folder):
    return [
        {
            "name": run.name,
            "ending": run.ending,
            "header": run.header,
            "decisions": [list(each)[:6] for each in run.decisions],
            "events": [list(each)[:2] for each in run.events],
            "counts": digest(run.counts()),
        }
        for run in fieldlog.read(folder / "logs")
    ]


def _saved_decisions(folder):
    """The totals of a report on each kind of saved CSV."""
    paths = {"monitor": folder / "monitor.csv", "pull": min(folder.glob("pulled/*[!s].csv"))}
    reports = {kind: outputs.printed(f"report {path} --json")[0] for kind, path in paths.items()}
    for report in reports.values():
        del report["verdict"], report["report"]  # words, which may improve
    return reports


def _sines(folder):
    sines, values = Sines(load(folder / "sines/sines.bin")), words(64)
    sines.evaluate(0, values)
    return [[list(name) for name in sines.names], digest(list(values))]


def _recipe(folder):
    table = eegmote.extract(folder / "signal.edf", recipe=folder / "recipe.toml")
    return [list(table.names), digest(np.nan_to_num(np.asarray(table.values, float)) * 4096)]


def _protocols(folder):
    plan = "--out none --subject S01 --seed 1 --plan --json"
    return [
        outputs.printed(f"record {folder / name} {plan}")[0]
        for name in ("protocol.toml", "stimuli.csv")
    ]


def _key(folder):
    (path,) = folder.glob("keys/*.json")
    key = keys.read(path)
    return [key.id, key.name, key.secret, keys.read(folder / "bundle-settings.json").secret]


class _Played:
    """A transport that delivers a transcript, in pieces as a radio would."""

    def __init__(self, data):
        pieces = (data[at : at + 61] for at in range(0, len(data), 61))
        self._left = iter([events.Connected("a transcript"), *pieces])

    def read(self, timeout_s):
        return next(self._left, events.Disconnected(final=True))

    def write(self, data):
        pass

    def close(self):
        pass


def _heard(transcript, handshake=None):
    with Device(_Played(transcript.read_bytes()), handshake) as device:
        heard = [
            {"frame": each.frame, "counts": digest(each.counts)}
            if isinstance(each, events.Samples)
            else each.as_dict()
            for each in device.events()
        ]
    return {"events": heard, "health": vars(device.health), "identity": device.identity}


def _serial(folder):
    return _heard(folder / "serial.transcript")


def _bluetooth(folder):
    (path,) = folder.glob("keys/*.json")
    with mock.patch("secrets.token_bytes", lambda size: HOST_NONCE):
        return _heard(folder / "bluetooth.transcript", Handshake([keys.read(path)], False))


READERS = {
    "dataset": _study,
    "recordings": _recordings,
    "field log": _logs,
    "saved decisions": _saved_decisions,
    "sinusoid model": _sines,
    "recipe": _recipe,
    "protocols": _protocols,
    "key": _key,
    "serial transcript": _serial,
    "bluetooth transcript": _bluetooth,
}


def contents(kind, folder):
    return json.loads(json.dumps(READERS[kind](folder)))


def differences(then, now, path=""):
    """Where `now` differs from `then`. It may have keys that `then` lacks."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key in then:
            yield from differences(then[key], now.get(key, "missing"), f"{path}.{key}")
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for index, pair in enumerate(zip(then, now, strict=True)):
            yield from differences(*pair, f"{path}[{index}]")
    elif then != now:
        yield f"{path} was {then!r}, and is {now!r}"
