"""Every built-in test, with a cell of each class that it applies to."""

from nickelbench.cells import read_cell
from nickelbench.standards import clauses_for

DECLARED = [
    *("Fcr=0.3", "Fw=1.05", "Fcw=0.05", "Fh=5", "Re=30mohm", "Th=45", "Thw=35", "Fhh=1.2", "Tw=-10"),
    *("Fhw=2", "Tr=40", "Fce=0.8", "Ta=45", "Wc=300"),
]
# Made-up figures, where a user would copy the real ones from the 2017 edition.
SUPPLIED = [
    *("least-20C-1It=41min", "least-0C-0.2It=3h", "least-0C-1It=31min", "least-retention=2h"),
    *("least-overcharge=4h", "least-cycles=120", "I1=0.4", "I2=4", "trickle-time=48h"),
]
NIMH = [
    *(f"HR{form} 15/51" for form in ("L", "M", "H", "X", "LT", "MT", "HT", "XT", "MR", "HR", "XR")),
    *("HB 116/054", "HRJT 15/51", "HRMS 15/51", "HRMU 15/51"),
]
CELLS = [
    *(read_cell(name, "1000mAh", settings=[*SUPPLIED, "months=6"]) for name in NIMH),
    read_cell("HF 18/07/49", "1000mAh", settings=["class=M", "months=6"]),
    read_cell("KR 143/505", "1000mAh", settings=DECLARED),
    *(read_cell(f"KG{letter} 10") for letter in "LMHX"),
]
CASES = [(clause.id, cell) for cell in CELLS for clause in clauses_for(cell)]
