"""Routes wires on the grid. Those of two nets may cross at a right angle, and touch in no other way."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from hardware.circuit import DesignError
from hardware.drawing.symbols import Point

_STEPS = ((1, 0), (0, 1), (-1, 0), (0, -1))
_BEND_COST = 3
_CROSSING_COST = 6
_CROWDING_COST = 1
_MOST_COST = 250

Links = dict[Point, set[Point]]
"""For each point of a net, the directions in which wire leaves it."""


def _moved(point: Point, step: Point) -> Point:
    return point[0] + step[0], point[1] + step[1]


def _distance(one: Point, other: Point) -> int:
    return abs(one[0] - other[0]) + abs(one[1] - other[1])


class Router:
    def __init__(self, blocked: set[Point], pins: dict[Point, tuple[str, Point]]) -> None:
        """`pins` gives each pin's net and the direction in which it points."""
        self._blocked = blocked
        self._pins = pins
        # The point before a pin is kept for its own net, so that no pin is walled in.
        self._owners = {_moved(point, outward): net for point, (net, outward) in pins.items()}
        self._owners |= {point: net for point, (net, _) in pins.items()}
        self.wires: Links = {}

    def route(self, net: str, points: Sequence[Point]) -> Links:
        links: Links = defaultdict(set)
        for point in points:
            outward = self._pins[point][1]
            links[point].add((-outward[0], -outward[1]))
        tree, waiting = {points[0]}, list(points[1:])
        while waiting:
            nearest = min(waiting, key=lambda point: min(_distance(point, each) for each in tree))
            waiting.remove(nearest)
            path = self._path(net, nearest, tree)
            for one, other in pairwise(path):
                links[one].add((other[0] - one[0], other[1] - one[1]))
                links[other].add((one[0] - other[0], one[1] - other[1]))
            tree.update(path)
        for point, directions in links.items():
            self.wires[point] = self.wires.get(point, set()) | directions
        return dict(links)

    def _path(self, net: str, start: Point, tree: set[Point]) -> list[Point]:
        ends = tree - self.wires.keys()
        queue = [(0, self._pins[start][1], [start])]
        seen = set()
        while queue and queue[0][0] < _MOST_COST:
            cost, heading, path = heapq.heappop(queue)
            if path[-1] in ends:
                return path
            if (path[-1], heading) not in seen:
                seen.add((path[-1], heading))
                for step, price in self._moves(net, path[-1], heading):
                    heapq.heappush(queue, (cost + price, step, [*path, _moved(path[-1], step)]))
        raise DesignError(f"no room for a wire of {net} at {start}: move the symbols apart")

    def _moves(self, net: str, point: Point, heading: Point) -> Iterator[tuple[Point, int]]:
        for step in [heading] if point in self.wires else _STEPS:
            ahead = _moved(point, step)
            sides = {(step[1], step[0]), (-step[1], -step[0])}
            if self._owners.get(ahead, net) != net or (ahead in self._blocked and ahead not in self._pins):
                continue
            if ahead in self.wires and self.wires[ahead] != sides:
                continue
            beside = [_moved(ahead, side) for side in sides]
            crowded = any(each in self.wires or each in self._blocked for each in beside)
            crossing = _CROSSING_COST if ahead in self.wires else _CROWDING_COST * crowded
            yield step, 1 + _BEND_COST * (step != heading) + crossing
