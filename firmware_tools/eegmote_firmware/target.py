"""What a MicroPython build can load."""

from dataclasses import dataclass

# In the order of their numbers in `sys.implementation._mpy`.
_ARCHITECTURES = (
    None, "x86", "x64", "armv6", "armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp",
    "xtensa", "xtensawin", "rv32imc",
)  # fmt: skip


@dataclass(frozen=True)
class Target:
    arch: str | None  # mpy-cross's -march; None for a build that runs no machine code
    mpy: str = "6.3"  # version of the .mpy format
    ulab: bool = False

    @classmethod
    def from_mpy(cls, word: int, ulab: bool = False) -> "Target":
        """The target whose `sys.implementation._mpy` is `word`."""
        number = word >> 10 & 15
        arch = _ARCHITECTURES[number] if number < len(_ARCHITECTURES) else None
        return cls(arch, f"{word & 255}.{word >> 8 & 3}", ulab)

    @property
    def thumb(self) -> bool:
        return self.arch is not None and self.arch.startswith(("armv6m", "armv7"))
