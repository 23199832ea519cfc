"""The built-in recipes, and those in TOML files."""

from pathlib import Path

from eegmote.classifiers import KNN, PNN, SVM, MixedLDA
from eegmote.features import (
    BandEnergy,
    BandPower,
    Covariance,
    DuffingPortrait,
    Recurrence,
    Sines,
    Spectral,
    WaveletEnergy,
    WaveletEntropy,
)
from eegmote.features.conditioning import Conditioning
from eegmote.model.recipes import recipe_file
from eegmote.model.recipes.recipe import Recipe
from eegmote.support.errors import EegmoteError

_LAPLACIAN = Conditioning(montage="laplacian")
# The statistics hardly differ between these wavelets, so the paper's best one alone gives them.
_ENTROPIES = (
    WaveletEntropy("sym8"),
    WaveletEntropy("db8", measures=("entropy",)),
    WaveletEntropy("coif5", measures=("entropy",)),
)

RECIPES = {
    recipe.name: recipe
    for recipe in (
        Recipe("covariance", (Covariance(),), MixedLDA()),
        Recipe("spatial", (BandPower(pairs=True),)),
        Recipe("power", (BandPower(),)),
        Recipe("bands", (BandEnergy(),)),
        Recipe("full", (BandEnergy(), Recurrence(), DuffingPortrait())),
        Recipe("dwt-energy", (WaveletEnergy(),), KNN(k=5), _LAPLACIAN),
        Recipe("dwt-entropy", _ENTROPIES, KNN(k=6), _LAPLACIAN),
        Recipe("duffing", (DuffingPortrait(),), SVM()),
        Recipe("rqa", (Recurrence(),), PNN()),
        Recipe("spectral", (Spectral(),), SVM()),
        Recipe("sines", (Sines(),)),
    )
}

__all__ = ["RECIPES", "Recipe", "resolve"]


def resolve(recipe: Recipe | str | Path) -> Recipe:
    """The recipe with this name, or else the one in this file."""
    if isinstance(recipe, Recipe):
        return recipe
    if str(recipe) in RECIPES:
        return RECIPES[str(recipe)]
    path = Path(recipe).expanduser()
    if path.is_file() or path.suffix.casefold() == ".toml":
        return recipe_file.read(path, RECIPES)
    name = str(recipe).strip().casefold().replace("_", "-")
    if name not in RECIPES:
        raise EegmoteError(
            f"There is no recipe {str(recipe)!r}. Use {', '.join(RECIPES)}, or a TOML file."
        )
    return RECIPES[name]
