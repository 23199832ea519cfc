from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from eegmote.cli import options as opt
from eegmote.cli.destinations import Plot, announce

_CONTROLS = {
    "surrogate": "Shuffled\ninto noise",
    "unseen": "Unseen\nwindows",
    "unseen_refitted": "Unseen,\nrefitted",
}
_KEY = (
    "Each figure is R², the share of the variance that the sines explain. Below 0 they do worse "
    "than a flat line. Refitting keeps the frequencies, and fits new amplitudes and phases. The "
    "last three columns are medians."
)


def fit_sines(
    source: Annotated[Path, Argument(metavar="DATASET|FILE", help="A dataset, or one recording.")],
    channels: Annotated[
        str | None,
        Option(
            metavar="A,B",
            help="The channels to fit, each by itself. Default: the first EEG channel.",
        ),
    ] = None,
    signal: Annotated[
        str,
        Option(
            metavar="S", help="What to fit: eeg (the channel as it is), or its alpha or alpha-rms."
        ),
    ] = "eeg",
    bands: Annotated[
        str | None,
        Option(metavar="A,B", help="Wavelet bands, such as alpha or D4. Default: delta to gamma."),
    ] = None,
    terms: Annotated[
        int | None,
        Option(metavar="N", help="How many sines, from 1 to 8. Default: the best by adjusted R²."),
    ] = None,
    coefficients: Annotated[
        int,
        Option(metavar="N", help="How many wavelet coefficients make a window, from 16 to 1024."),
    ] = 64,
    wavelet: Annotated[
        str, Option(metavar="W", help="An orthogonal wavelet, by its name in PyWavelets.")
    ] = "db4",
    rate: opt.Rate = None,
    unit: opt.Unit = None,
    seed: opt.Seed = 0,
    out: Annotated[
        Path | None, Option(metavar="FOLDER", help="Write sines.json, sines.bin and sines.onnx.")
    ] = None,
    plot: Plot = None,
    json: opt.Json = False,
) -> None:
    """Fit sums of sines to each state's wavelet bands, and test them on unseen windows."""
    from eegmote.analysis.sinusoids import export, fit_states
    from eegmote.analysis.sinusoids.conclusion import conclusion
    from eegmote.cli import output
    from eegmote.cli.findings import print_verdict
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
    else:
        print_verdict(*conclusion(fits))
        _print(report["fits"])
    announce(plot, out and f"sines.json, sines.bin and sines.onnx in {out}")


def _print(fits: list[dict[str, Any]]) -> None:
    from eegmote.cli.findings import print_line
    from eegmote.cli.output import print_table

    print_table(("State", "Signal", "Fitted\nwindow", *_CONTROLS.values()), map(_scores, fits))
    print_line(_KEY)
    header = ("State", "Signal", "Sines", "Strongest sine", "Adjusted\nR²", "SSE", "RMSE")
    print_table(header, map(_details, fits))
    error = max(found["fixed_point_error"] for found in fits)
    print_line(
        "SSE is the sum of squared errors, and RMSE the root mean square error, in the fitted "
        f"window. The device's integer arithmetic changes the values by at most {error:.2g} µV."
    )


def _name(found: dict[str, Any]) -> tuple[str, str]:
    derived = "" if found["signal"] == "eeg" else f" {found['signal']}"
    return found["state"], f"{found['channel']}{derived}, {found['band']}"


def _scores(found: dict[str, Any]) -> tuple[str, ...]:
    figures = [found, *(found[key] for key in _CONTROLS)]
    return *_name(found), *(f"{each['r2']:.2f}" if each else "none" for each in figures)


def _details(found: dict[str, Any]) -> tuple[object, ...]:
    largest = found["sines"][0]
    return (
        *_name(found),
        found["terms"],
        f"{largest['hz']:.2f} Hz, {largest['amplitude_uv']:.3g} µV",
        f"{found['adjusted_r2']:.2f}",
        f"{found['sse']:.5g}",
        f"{found['rmse']:.3g}",
    )
