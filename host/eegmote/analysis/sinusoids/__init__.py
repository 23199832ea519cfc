"""Sums of sines as models of each state's wavelet bands (Islam, 2016)."""

from eegmote.analysis.sinusoids.fitting import SineSum, fit
from eegmote.analysis.sinusoids.states import StateFit, fit_states

__all__ = ["SineSum", "StateFit", "fit", "fit_states"]
