"""A bad script is refused with its line, its column and the mend."""

from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nickelbench.errors import InputError
from nickelbench.procedure.script import ScriptError, parse_script, to_script

D = "Discharge at 1 It until 1 V"
LINES = (Path(__file__).parents[2] / "fixtures" / "script-format-1.txt").read_text("utf-8").splitlines()


@pytest.mark.parametrize(
    ("script", "line", "column", "mend"),
    [
        ("", 1, 1, "no step"),
        ("# note\n\nDischrge at 1C until 1 V", 3, 1, 'Did you mean "discharge"'),
        ("Repeat 2 times:\n  Charge at 0.1 for 16 h", 2, 17, "a unit of current"),
        ("Rest for 16", 1, 12, "a unit of time"),
        ("Discharge at 1 W for 1 h", 1, 16, "a unit of current"),
        ("Charge at 1,500 mA for 1 h", 1, 11, "could be 1500 or 1.5"),
        ("Discharge at -1 A for 1 h", 1, 14, "more than zero"),
        ("Charge at 1C", 1, 1, "never ends"),
        ("Rest", 1, 1, "Rest for 1 h"),
        ("Rest for 4 h to 1 h", 1, 1, "shorter time comes first"),
        ("Rest for 10 ms", 1, 1, "0.05 s at least"),
        ("Charge at 1C until 4.2 V", 1, 1, "never reaches 4.2 V"),
        ("Hold at 3 V for 1 h", 1, 1, "per cell"),
        ("Rest for 9 years", 1, 1, "1000 d at most"),
        ("Rest for 1 h for 2 h", 1, 14, "Keep one"),
        ("Discharge at 1C until -dV 5 mV", 1, 23, "does not go with"),
        ("Charge at 1C for 1 h, hold-off 3 min", 1, 1, "needs a rule"),
        ("Discharge at 1C until 0 V", 1, 1, "Hazardous"),
        ("Charge at 20C for 1 min", 1, 1, "Hazardous"),
        ('Tell the operator "Go", for a shorted string', 1, 1, "Hazardous"),
        (f"Repeat 2 times:\n{D}", 1, 1, "Indent"),
        (f"{D}\n  {D}", 2, 3, "matches no open block"),
        (f"Repeat 2 times:\n    {D}\n\t{D}", 3, 2, "matches no open block"),
        (f"Repeat 0 times:\n {D}", 1, 1, "1 or more"),
        (f"Repeat until stopped:\n Repeat 2 times:\n  {D}\n  Stop", 1, 1, "for ever"),
        (f"Repeat 1000 times:\n Repeat 1000 times:\n  {D}", 1, 1, "200,000 steps"),
        (f"Try up to 3 times:\n {D}", 1, 1, "something to meet"),
        (f"{D}\nStop", 2, 1, "inside one"),
        (f'{D}\nIf "it" lasted under 1 h:\n {D}', 2, 1, 'as "it"'),
        (f"{D}\nRequire cycles at least 5", 2, 1, "Count 1 cycle"),
        (f"{D}\nRequire capacity at least 2000", 2, 27, "has no unit"),
        (f"{D}\nRequire duration at least 2 h and at most 1 h", 2, 1, "over the most"),
        (f"{D}\nRequire duration at least 1 h and under 2 h", 2, 35, "of one form"),
        (f"{D}\nRequire duration at least 60 % of rated", 2, 1, "Only a capacity"),
        (f'{D}\nRecord duration as "a"\nRecord capacity as "a"', 3, 1, "its own name"),
        (f"{D}\nRecord AC resistance", 2, 1, "cannot be read"),
        (f"{D}\nRecord DC resistance", 2, 1, "against"),
        (f'{D} as "a"\n{D}\nRecord DC resistance against "a"', 3, 1, "lower current"),
        (f"Repeat 2 times:\n {D}\nRecord capacity", 3, 1, "same indent"),
        (f"Allow:\n {D}\n Record capacity", 3, 2, "nothing but steps"),
        (f"{D}\nAmbient: 200 ± 2 °C", 2, 1, "125 °C"),
        (f'Title: "a"\nTitle: "b"\n{D}', 2, 1, "twice"),
        ("Format: 2\nSomething new", 1, 1, "Update nickelbench"),
        ('__import__("os").getcwd()', 1, 1, "does not fit"),
        ("".join(" " * depth + "Repeat 1 time:\n" for depth in range(500)), 9, 9, "nested 8 deep"),
        ("Rest for 1 h\n" * 2001, 2001, 1, "2000 lines"),
        ("Rest for " + "1 h " * 1000, 1, 1, "2000 characters"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_fault_is_placed_and_its_mend_given(script, line, column, mend):
    with pytest.raises(ScriptError, match=mend) as caught:
        parse_script(script, "mine.txt")
    assert str(caught.value).startswith(f"mine.txt, line {line}, column {column}: ")


def test_a_huge_script_is_refused_by_its_size():
    with pytest.raises(InputError, match="200,000 bytes"):
        parse_script("#" * 200_001)


@settings(max_examples=200)
@given(st.data())
def test_a_damaged_script_is_refused_or_is_still_a_whole_procedure(data):
    lines = list(LINES)
    index = data.draw(st.integers(0, len(lines) - 1))
    words = lines[index].split(" ")
    spare = st.sampled_from(" ".join(LINES).split()) | st.text(max_size=3)
    words[data.draw(st.integers(0, len(words) - 1))] = data.draw(spare)
    lines[index] = " ".join(words)
    try:
        procedure = parse_script("\n".join(lines))
    except ScriptError as error:
        assert error.line >= 1 and error.column >= 1
    else:
        assert parse_script(to_script(procedure)) == procedure
