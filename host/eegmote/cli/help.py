"""How `--help` shows an option's value: nothing for a switch, and never a Python type."""

from typing import Any

from typer.core import TyperCommand, TyperGroup


def _tidied(parameters: list[Any]) -> list[Any]:
    for parameter in parameters:
        if parameter.param_type_name == "option" and parameter.metavar is None:
            name = max(parameter.opts, key=len).rpartition("-")[2]
            parameter.metavar = "" if parameter.is_flag else name.upper()
    return parameters


class Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _tidied(super().get_params(ctx))


class Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _tidied(super().get_params(ctx))
