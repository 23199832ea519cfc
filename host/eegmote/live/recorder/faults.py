"""What to tell the wearer about the electrodes' faults."""

from collections import Counter
from collections.abc import Mapping, Sequence

from eegmote.support.faults import FAULT_CURES
from eegmote.wearable.link.narration import fault_words

Faults = Mapping[str, str | None]  # of each electrode, in one window

_POOR = 0.8  # the share of usable windows under which a trial draws advice


def in_words(faults: Faults) -> str:
    return "; ".join(f"{name}: {fault_words(str(fault))}" for name, fault in faults.items())


def usable_share(windows: Sequence[Faults]) -> float:
    clean = sum(set(each.values()) == {"ok"} for each in windows)
    return clean / len(windows) if windows else 1.0


def trouble_in(windows: Sequence[Faults]) -> str:
    """The electrodes that spoiled a trial, how it fares without them, and the cure. Or nothing."""
    if usable_share(windows) >= _POOR:
        return ""
    spoilt = [{name for name, fault in each.items() if fault != "ok"} for each in windows]
    tally = Counter(pair for each in windows for pair in each.items() if pair[1] != "ok")
    worst: dict[str, str | None] = {}
    for (name, fault), _ in tally.most_common():
        worst.setdefault(name, fault)
        rest = sum(names <= worst.keys() for names in spoilt) / len(windows)
        if rest >= _POOR:
            break
    cure = FAULT_CURES[str(next(iter(worst.values())))]
    without = f" Without {', '.join(worst)}, {rest:.0%} is usable." * (len(worst) < len(windows[0]))
    return f"The signal was poor ({in_words(worst)}).{without} {cure}"
