"""What the tests of several modules share."""

from nickelbench.logs import find_steps


def kinds(trace, **options):
    return [step.kind for step in find_steps(trace, **options)]
