"""The air round the cell: a chamber that follows what the board asks for, or a room that does not."""

ROOM_C = 20.0
_CHAMBER_K_PER_S = 2 / 60
_WARMING_LEVELS_OFF_K = 15.0
_STRIDE_K = 0.5
_BAND_MARGIN_K = 5.0


class Chamber:
    def __init__(self, stuck_c: float | None = None, warming_k_per_min: float = 0.0) -> None:
        self.air_c = self._target_c = ROOM_C if stuck_c is None else stuck_c
        self._obeys = stuck_c is None and not warming_k_per_min
        self._k_per_s = _CHAMBER_K_PER_S
        self.moving = False
        if warming_k_per_min:
            self._k_per_s = warming_k_per_min / 60
            self._head_for(self.air_c + _WARMING_LEVELS_OFF_K)

    @property
    def stride_s(self) -> float:
        """While the air moves, the longest time over which it may be taken as steady."""
        return _STRIDE_K / self._k_per_s

    def ask(self, low_c: float, high_c: float) -> None:
        """Set it to the middle of a band or, in a wide one, as near to the room as is safe."""
        if self._obeys:
            margin_k = min(_BAND_MARGIN_K, (high_c - low_c) / 2)
            self._head_for(min(max(ROOM_C, low_c + margin_k), high_c - margin_k))

    def advance(self, dt_s: float) -> float:
        """Move the air on, and give its mean over that time."""
        before_c = self.air_c
        moving_s = abs(self._target_c - before_c) / self._k_per_s
        if moving_s <= dt_s:
            self.air_c, self.moving = self._target_c, False
            return self.air_c + (before_c - self.air_c) * moving_s / dt_s / 2
        self.air_c += (self._target_c - before_c) * dt_s / moving_s
        return (before_c + self.air_c) / 2

    def _head_for(self, target_c: float) -> None:
        self._target_c = target_c
        self.moving = target_c != self.air_c
