"""Sums of sines as models of each state's wavelet bands (Islam, 2016)."""

from eegmote.sinusoids.fitting import SineSum, fit
from eegmote.sinusoids.states import StateFit, fit_states

__all__ = ["SineSum", "StateFit", "fit", "fit_states"]
