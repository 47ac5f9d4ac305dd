"""West Mountain Radio's XML files."""

from tests.host.logs.made import (
    flows,
    refusal,
)


def bt2(**currents_a):
    lines = ['<?xml version="1.0"?>', "<CBATest>", "<Tests>"]
    for name, current_a in currents_a.items():
        lines += [f'<Test Name="{name}">', "<Samples>"]
        lines += [f'<S V="{1.3 - t / 6000:.3f}" T="{t}" C="{current_a}" />' for t in range(0, 1801, 5)]
        lines += ["</Samples>", "</Test>"]
    return "\n".join([*lines, "</Tests>", "</CBATest>"])


def test_one_test_is_read_with_no_hint(read):
    trace = read(bt2(pack=1.5))
    assert (flows(trace), trace.instrument.name) == ([-750], "West Mountain CBA")


def test_each_test_is_a_channel(read):
    with refusal("1 (old) and 2 (new)"):
        read(bt2(old=1, new=2))
    assert flows(read(bt2(old=1, new=2), channel="2")) == [-1000]
