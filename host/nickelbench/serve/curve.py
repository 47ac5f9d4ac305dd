"""A run's samples for a live plot, in the same small room however long the run is."""

import numpy as np
from numpy.typing import NDArray

from nickelbench.runs.decoding import decode_samples
from nickelbench.runs.runfile import RunFile

Points = NDArray[np.float64]
COLUMNS = ("time_s", "voltage_v", "current_a", "case_c", "ambient_c")
_SPANS = 250
_READ_AT_ONCE = 10_000


class Curve:
    def __init__(self, run: RunFile) -> None:
        self._run = run
        self._points: Points = np.empty((0, len(COLUMNS)))
        self.records_read = 0

    def catch_up(self) -> None:
        while batch := self._run.records(self.records_read, _READ_AT_ONCE):
            points = np.vstack(
                (self._points, decode_samples(b"".join(batch), self._run.header.current_scale))
            )
            self._points = _thinned(points) if len(points) > 3 * _SPANS else points
            self.records_read += len(batch)

    def as_json(self) -> dict[str, list[float | None]]:
        columns = zip(COLUMNS, self._points.T.tolist(), strict=True)
        return {name: [None if np.isnan(each) else each for each in column] for name, column in columns}


def _thinned(points: Points) -> Points:
    """The lowest and highest voltage in each span of time, so that no peak or knee is lost."""
    span = (points[:, 0] * _SPANS / (points[-1, 0] + 1)).astype(int)
    order = np.lexsort((points[:, 1], span))
    edges = np.flatnonzero(np.diff(span[order]))
    extremes = order[np.concatenate(([0, -1], edges, edges + 1))]
    return points[np.union1d(extremes, [0, len(points) - 1])]
