from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from eegmote.cli import options as opt
from eegmote.cli.destinations import Plot

_ROWS = {"surrogate": "noise", "unseen": "unseen", "unseen_refitted": "refitted"}
_KEY = (
    "noise: as many sines, fitted to the same values in random order. unseen: this model on "
    "the state's other windows. refitted: its frequencies on those, with new amplitudes and "
    "phases. All three are medians. A fit means something if it beats noise, and carries "
    "over to unseen windows."
)


def fit_sines(
    source: Annotated[Path, Argument(metavar="DATASET|FILE", help="A dataset, or one recording.")],
    channels: Annotated[
        str | None, Option(metavar="A,B", help="Default: the first EEG channel.")
    ] = None,
    signal: Annotated[
        str, Option(metavar="S", help="eeg (the channel as it is), or its alpha or alpha-rms.")
    ] = "eeg",
    bands: Annotated[
        str | None, Option(metavar="A,B", help="Such as alpha or D4. Default: delta to gamma.")
    ] = None,
    terms: Annotated[
        int | None, Option(metavar="N", help="1 to 8 sines. Default: the best by adjusted R².")
    ] = None,
    coefficients: Annotated[int, Option(metavar="N", help="Coefficients in a window.")] = 64,
    wavelet: Annotated[str, Option(metavar="W", help="An orthogonal wavelet.")] = "db4",
    rate: opt.Rate = None,
    unit: opt.Unit = None,
    seed: opt.Seed = 0,
    out: Annotated[
        Path | None, Option(metavar="FOLDER", help="Write sines.json, sines.bin and sines.onnx.")
    ] = None,
    plot: Plot = None,
    json: opt.Json = False,
) -> None:
    """Model each state's wavelet bands as sums of sines, beside noise and unseen windows."""
    from eegmote.analysis.sinusoids import export, fit_states
    from eegmote.cli import output
    from eegmote.model import folder

    if out is not None:
        folder.check_writable(out)
    with output.progress_bars():
        fits = fit_states(
            source,
            channels=opt.names(channels),
            signal=signal,
            bands=opt.names(bands),
            terms=terms,
            coefficients=coefficients,
            wavelet=wavelet,
            rate_hz=rate,
            unit=unit,
            seed=seed,
        )
    if out is not None:
        export.save(fits, out)
    if plot is not None:
        from eegmote.analysis.sinusoids.picture import draw

        draw(fits, plot)
    report = export.report(fits)
    if json:
        output.print_json(report)
        return
    header = ["Model", "On", "R²", "Adj. R²", "SSE", "RMSE"]
    output.print_table(header, (row for found in report["fits"] for row in _rows(found)))
    error = max(found["fixed_point_error"] for found in report["fits"])
    output.console().print(
        f"{_KEY}\nIn the device's fixed point, values are within {error:.2g} µV."
    )
    if out is not None:
        output.console().print(f"Wrote sines.json, sines.bin and sines.onnx in {out}.")


def _rows(found: dict[str, Any]) -> Iterator[list[str]]:
    largest, terms = found["sines"][0], found["terms"]
    signal = found["channel"] + ("" if found["signal"] == "eeg" else f" {found['signal']}")
    about = [
        found["state"],
        f"  {signal}, {found['band']} band",
        f"  {terms} sine{'s' * (terms > 1)}, {found['coefficients']} of {found['subband']}",
        f"  top {largest['hz']:.2f} Hz, {largest['amplitude_uv']:.3g} µV",
    ]
    parts = {"fit": found, **{name: found[key] for key, name in _ROWS.items()}}
    for text, (name, figures) in zip(about, parts.items(), strict=True):
        if figures is None:
            yield [text, name, *"----"]
        else:
            shares = (f"{figures[key]:.3f}" for key in ("r2", "adjusted_r2"))
            yield [text, name, *shares, f"{figures['sse']:.5g}", f"{figures['rmse']:.3g}"]
