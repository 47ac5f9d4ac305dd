"""Matching cells for a pack."""

from itertools import combinations
from random import Random

import pytest

from nickelbench.report.matching import Candidate, matched_sets, spread


@pytest.mark.parametrize("seed", range(5))
def test_no_two_sets_of_four_are_closer_than_those_proposed(seed):
    chance = Random(seed)
    cells = [Candidate(str(number), chance.gauss(2, 0.05), None) for number in range(9)]

    def cost(*sets):
        return sum(spread([each.capacity_ah for each in chosen]) for chosen in sets)

    pairs = (pair for pair in combinations(combinations(cells, 4), 2) if not set(pair[0]) & set(pair[1]))
    assert cost(*matched_sets(cells, 4)) == pytest.approx(min(cost(*pair) for pair in pairs))


def test_resistance_decides_among_cells_of_like_capacity():
    cells = [Candidate(str(number), 2 + number / 1000, (0.03, 0.06)[number % 2]) for number in range(8)]
    assert {"".join(each.name for each in chosen) for chosen in matched_sets(cells, 4)} == {"0246", "1357"}
