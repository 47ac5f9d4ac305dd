"""A cell of every class, the tests that apply to it, and a defect for each test with a limit."""

from dataclasses import dataclass, replace

from nickelbench.cells import read_cell
from nickelbench.standards import CLAUSES

DECLARED = (
    "Fcr=0.3 Fw=1.1 Fcw=0.05 Fh=4 Re=60mohm Th=45 Thw=35 Fhh=1.2 Tw=-15 Fhw=3 Tr=45 Fce=0.75 Ta=45 Wc=280"
)
# Made up: the limits of the classes of 2017 are not in our sources, so a user supplies them.
SUPPLIED = (
    "least-20C-1It=42min least-20C-5It=6min least-0C-0.2It=4h least-0C-1It=36min least-0C-2It=15min "
    "least-retention=3h least-overcharge=4h least-cycles=50 trickle-time=48h I1=0.5 I2=5"
)
CELLS = {
    "HF 18/07/49": ("800mAh", "class=M"),
    "HB 116/054": ("80mAh", ""),
    "HR6": ("1900mAh", "class=M"),
    "HRL 33/62": ("8000mAh", ""),
    "HRM 15/51": ("2000mAh", ""),
    "HRH 15/51": ("1600mAh", ""),
    "HRX 23/43": ("2400mAh", ""),
    "HRLT 15/51": ("1200mAh", ""),
    "HRMT 23/43": ("2000mAh", ""),
    "HRHT 15/51": ("1100mAh", ""),
    "HRMR 15/51": ("2000mAh", ""),
    "HRHR 17/50": ("2100mAh", ""),
    "HRXR 23/43": ("2400mAh", ""),
    "HRJ 15/51": ("1200mAh", SUPPLIED),
    "HRJT 23/43": ("2000mAh", SUPPLIED),
    "HRMS 15/51": ("2000mAh", SUPPLIED),
    "HRHU 23/43": ("2000mAh", SUPPLIED),
    "KR 143/505": ("600mAh", DECLARED),
    "KGL 100": (None, ""),
    "KGM 60 P T5": (None, ""),
    "KGH 185": (None, ""),
    "KGX 20": (None, ""),
}
# Each choice that a test offers. The first needs no setting, unless the test asks for one.
CHOICES = {
    "61951-2:2003/7.4.2.3": ("", "discharge=B"),
    "61951-2:2003/7.6.2": ("", "discharge=B"),
    "61951-2:2003/7.9": ("", "discharge=B"),
    "61951-2:2017/7.10.1": ("months=2", "months=6", "months=12", "months=18"),
    "61951-2:2017/7.10.2": ("months=18", "months=2 stored=empty", "months=18 stored=empty"),
    "61951-2:2017/7.11": ("", "discharge=B"),
}
# What the operator enters for a sound cell, and for a bad one.
ENTERED = {
    "62259/7.8": ("koh=0.05mg", "koh=5mg"),
    "62259/7.9": ("volume=10ml pressure=101.3 air=20", "volume=900ml pressure=101.3 air=20"),
}
# Test: the cell that has the defect, and the `--emu` keys that give it.
DEFECTS = {
    "61951-2:2003/7.2.1": ("HRX 23/43", "rate-loss=4"),
    "61951-2:2003/7.2.2": ("HRM 15/51", "cold-loss=3.2"),
    "61951-2:2003/7.2.3": ("HRHR 17/50", "acceptance=60%"),
    "61951-2:2003/7.3": ("HB 116/054", "self-discharge=45%"),
    "61951-2:2003/7.4.1.1": ("HRM 15/51", "life=120"),
    "61951-2:2003/7.4.1.2.1": ("HRH 15/51", "life=80"),
    "61951-2:2003/7.4.1.2.2": ("HRX 23/43", "life=80"),
    "61951-2:2003/7.4.1.2.3": ("HRHR 17/50", "life=80"),
    "61951-2:2003/7.4.2.2": ("HRM 15/51", "overcharge-life=300"),
    "61951-2:2003/7.4.2.3": ("HRMT 23/43", "shelf-life=10years"),
    "61951-2:2003/7.6.1": ("HRM 15/51", "overcharge-life=6"),
    "61951-2:2003/7.6.2": ("HRMT 23/43", "overcharge-life=35"),
    "61951-2:2003/7.6.3": ("HRMR 15/51", "overcharge-life=6"),
    "61951-2:2003/7.8": ("HRM 15/51", "shelf-life=1year"),
    "61951-2:2017/7.9": ("HRMS 15/51", "limiter=500 cooling=0.2"),
    "61951-2:2017/7.10.1": ("HRM 15/51", "shelf-life=3months"),
    "61951-2:2017/7.10.2": ("HRM 15/51", "shelf-life=2years"),
    "61951-2:2017/7.12": ("HRJT 23/43", "heat-loss=10"),
    "61841/4.2": ("KR 143/505", "capacity=550mAh"),
    "61841/4.3": ("KR 143/505", "capacity=605mAh"),
    "61841/4.4": ("KR 143/505", "acceptance=15% self-discharge=90%"),
    "61841/4.5": ("KR 143/505", "resistance=70mohm"),
    "61841/4.6": ("KR 143/505", "heat-loss=8"),
    "61841/4.7": ("KR 143/505", "heat-loss=10 self-discharge=99%"),
    "61841/4.8": ("KR 143/505", "resistance=110mohm"),
    "61841/4.9": ("KR 143/505", "cold-loss=2.7"),
    "61841/4.10": ("KR 143/505", "resistance=160mohm"),
    "61841/4.11": ("KR 143/505", "self-discharge=60%"),
    "61841/4.12": ("KR 143/505", "acceptance=70%"),
    "61841/4.13": ("KR 143/505", "overcharge-life=450"),
    "61841/4.14": ("KR 143/505", "life=150"),
    "62259/7.2.1": ("KGH 185", "capacity=175Ah"),
    "62259/7.2.2": ("KGX 20", "cold-loss=5.5"),
    "62259/7.2.3": ("KGH 185", "cold-loss=1.7"),
    "62259/7.2.4": ("KGX 20", "weak-weld=200A"),
    "62259/7.3": ("KGL 100", "self-discharge=35%"),
    "62259/7.4.1": ("KGM 60 P T5", "life=70"),
    "62259/7.4.2": ("KGL 100", "shelf-life=18months"),
    "62259/7.5": ("KGX 20", "acceptance=30%"),
    "62259/7.8": ("KGL 100", ""),
    "62259/7.9": ("KGX 20", ""),
}


@dataclass(frozen=True)
class Entry:
    test: str
    designation: str
    choice: str = ""
    emu: str = ""
    entered: str = ""

    def __str__(self):
        return " ".join(filter(None, (self.test, self.designation, self.choice, self.emu)))

    @property
    def cell(self):
        capacity, settings = CELLS[self.designation]
        return read_cell(self.designation, capacity, None, f"{settings} {self.choice}".split())


def sound_entries():
    return [
        Entry(test, designation, choice, entered=ENTERED.get(test, ("",))[0])
        for test, clause in CLAUSES.items()
        for designation in CELLS
        if clause.applies_to(Entry(test, designation).cell)
        for choice in CHOICES.get(test, ("",))
        if not (choice == "discharge=B" and designation.startswith("HRL"))
    ]


def defective_entries():
    return [
        replace(
            Entry(test, designation, CHOICES.get(test, ("",))[0], emu), entered=ENTERED.get(test, ("",))[-1]
        )
        for test, (designation, emu) in DEFECTS.items()
    ]
