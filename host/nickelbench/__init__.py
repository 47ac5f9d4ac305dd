"""An open tester that judges NiMH and NiCd cells against their IEC standards."""

__version__ = "0.1.0"
