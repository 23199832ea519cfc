"""What a set of sinusoid fits shows, in words."""

from collections.abc import Sequence
from statistics import median

from eegmote.analysis.sinusoids.states import StateFit

_PREDICTS_R2 = 0.1  # a model of nothing scores about 0 on other windows, on either side of it


def conclusion(fits: Sequence[StateFit]) -> tuple[str, bool]:
    """The conclusion, and whether any model predicts windows that it was not fitted to."""
    figures = [found.figures() for found in fits]
    own, shuffled, unseen = (
        [found.r2 for each in figures if (found := each[name])]
        for name in ("fit", "surrogate", "unseen")
    )
    good = sum(r2 > _PREDICTS_R2 for r2 in unseen)
    if not unseen:
        opening = "The signal is too short to test whether the sines predict another window."
    elif len(unseen) == 1:
        opening = f"The sum of sines {'predicts' if good else 'does not predict'} unseen windows."
    else:
        opening = (
            f"{good or 'None'} of the {len(unseen)} sums of sines "
            f"predict{'s' * (good < 2)} unseen windows."
        )
    return (
        f"{opening} The sines explain {'a median of ' * (len(fits) > 1)}{median(own):.0%} of the "
        f"variance in the window that they were fitted to, against {median(shuffled):.0%} when "
        "its values are shuffled into noise."
    ), good > 0
