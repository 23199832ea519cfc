"""The built-in recipes."""

from pathlib import Path

from eegmote.errors import EegmoteError
from eegmote.features import BandEnergy, DuffingPortrait, Recurrence
from eegmote.recipes.recipe import Recipe

RECIPES = {
    recipe.name: recipe
    for recipe in (
        Recipe("bands", (BandEnergy(),)),
        Recipe("full", (BandEnergy(), Recurrence(), DuffingPortrait())),
    )
}

__all__ = ["RECIPES", "Recipe", "resolve"]


def resolve(recipe: Recipe | str | Path) -> Recipe:
    if isinstance(recipe, Recipe):
        return recipe
    if str(recipe) not in RECIPES:
        raise EegmoteError(f"There is no recipe {str(recipe)!r}. Use {', '.join(RECIPES)}.")
    return RECIPES[str(recipe)]
