"""Downloading public datasets, checked against the checksums that their publisher gives."""

import logging
import re
import secrets
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pooch
import requests

from eegmote import datasets
from eegmote.datasets import Trial
from eegmote.support.errors import EegmoteError, warn
from eegmote.support.progress import track

_CHECKSUMS = "SHA256SUMS.txt"
_CHECKSUM_LINE = re.compile(r"^([0-9a-fA-F]{64})[ \t]+\*?(?:\./)?(\S+)[ \t\r]*$", re.MULTILINE)
_RETRIES = 2


@dataclass(frozen=True)
class PublicData:
    """`files` matches the recordings' names, and `trial` makes a row of a path and its match."""

    url: str
    files: re.Pattern[str]
    trial: Callable[[Path, re.Match[str]], Trial]
    credit: str


def _eegmat_trial(path: Path, name: re.Match[str]) -> Trial:
    """Rest lasts three minutes and arithmetic one, so a minute of each keeps them balanced."""
    return Trial(path, "rest" if name[2] == "1" else "arithmetic", f"s{name[1]}", stop_s=60.0)


CATALOGUE = {
    "eegmat": PublicData(
        "https://physionet.org/files/eegmat/1.0.0/",
        re.compile(r"Subject(\d\d)_([12])\.edf"),
        _eegmat_trial,
        "EEG During Mental Arithmetic Tasks, under the Open Data Commons Attribution Licence 1.0.\n"
        "Credit it wherever you show a figure or share a model made from it:\n"
        "Zyma et al., Data 4(1):14, 2019; PhysioNet, doi:10.13026/C2JQ1P.",
    ),
}


def by_name(name: str) -> PublicData:
    if name.strip().casefold() not in CATALOGUE:
        raise EegmoteError(f"There is no public dataset {name!r}. Use {', '.join(CATALOGUE)}.")
    return CATALOGUE[name.strip().casefold()]


def download(name: str, folder: Path | str, url: str | None = None) -> Path:
    """Fetch what `folder` lacks of a dataset, from `url` if given, and return its trials.csv."""
    data, folder = by_name(name), Path(folder)
    url = (url or data.url).rstrip("/") + "/"
    if not url.startswith(("http://", "https://")):
        raise EegmoteError(f"{url} is not a web address. Give one that starts with https://.")
    if folder.exists() and not folder.is_dir():
        raise EegmoteError(f"{folder} is a file, and a dataset is a folder. Choose another --out.")
    checksums = {file: sha for sha, file in _published(url) if data.files.fullmatch(file)}
    if not checksums:
        raise EegmoteError(f"{url}{_CHECKSUMS} lists no recording of {name}. Check the address.")
    folder.mkdir(parents=True, exist_ok=True)
    store = pooch.create(folder, url, registry=checksums, retry_if_failed=_RETRIES)
    for file in track(checksums, "Downloading", len(checksums)):
        _set_aside_if_changed(folder / file, checksums[file].lower())
        with _explained(url + file):
            store.fetch(file)
    (folder / "CREDIT.txt").write_text(data.credit + "\n", encoding="utf-8")
    table = folder / "trials.csv"
    if not table.exists():  # else it may hold the user's own changes
        found = filter(None, map(data.files.fullmatch, sorted(checksums)))
        datasets.write(table, [data.trial(folder / match[0], match) for match in found])
    return table


def _published(url: str) -> list[tuple[str, str]]:
    with tempfile.TemporaryDirectory() as scratch, _explained(url + _CHECKSUMS):
        path = pooch.retrieve(url + _CHECKSUMS, None, _CHECKSUMS, scratch)
        return _CHECKSUM_LINE.findall(Path(path).read_text("utf-8-sig", errors="replace"))


def _set_aside_if_changed(path: Path, checksum: str) -> None:
    if path.is_file() and pooch.file_hash(str(path)) != checksum:
        kept = path.rename(path.with_name(f"{path.name}.{secrets.token_hex(2)}.changed"))
        warn(f"{path} is not the published file. It is fetched again; the old one is {kept.name}.")


@contextmanager
def _explained(url: str) -> Iterator[None]:
    """Keep Pooch quiet, and put its failures into a sentence."""
    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel(logging.ERROR)
    again = "Run the command again; whole files are kept."
    try:
        yield
    except requests.HTTPError as error:
        status = "an error" if error.response is None else error.response.status_code
        raise EegmoteError(
            f"{url} answers with {status}. Check the address, or try later."
        ) from None
    except requests.RequestException:
        raise EegmoteError(f"{url} can't be fetched: check the network. {again}") from None
    except ValueError:
        raise EegmoteError(f"{url} doesn't match its published checksum. {again}") from None
    finally:
        logger.setLevel(level)
