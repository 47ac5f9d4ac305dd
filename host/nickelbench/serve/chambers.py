"""Which boards share a chamber, and whether one temperature suits them all."""

from collections.abc import Sequence

from nickelbench.errors import Fix, InputError

_LEAST_OVERLAP_K = 1.0
"""A board waits for the air to come half a degree inside its band."""
_ALL = "ALL"


class Chambers:
    """Each text of `--chamber` is serial numbers with commas between them, or `all`."""

    def __init__(self, texts: Sequence[str] = ()) -> None:
        self._groups = [{name.strip().upper() for name in text.split(",")} - {""} for text in texts]
        named = [name for group in self._groups for name in group]
        if len(named) != len(set(named)) or (_ALL in named and len(named) > 1):
            raise InputError("--chamber: a board can be in only one chamber.")
        if any(len(group) < 2 and group != {_ALL} for group in self._groups):
            raise InputError(
                "--chamber: give the serial numbers of two or more boards, such as A1,B2, or all.",
                fixes=[Fix("--chamber", example="A1,B2")],
            )
        self._bands_c: dict[str, tuple[float, float] | None] = {}

    def want(self, serial: str, band_c: tuple[float, float] | None) -> list[str]:
        """Notes the air that a board wants. Gives the boards in its chamber whose wants clash with that.

        A board that is out of reach goes on by itself, so what it last wanted stands.
        """
        self._bands_c[serial] = band_c
        group = next((each for each in self._groups if each & {serial.upper(), _ALL}), set())
        return sorted(
            other
            for other, theirs_c in list(self._bands_c.items())
            if band_c and theirs_c and theirs_c != band_c and group & {other.upper(), _ALL}
            if min(band_c[1], theirs_c[1]) - max(band_c[0], theirs_c[0]) < _LEAST_OVERLAP_K
        )
