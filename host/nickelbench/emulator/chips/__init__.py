"""Register-level models of the board's chips. They follow the datasheets and share nothing with the drivers."""
