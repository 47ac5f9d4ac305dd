"""Register-level models of the board's chips. They follow the datasheets, and not the drivers."""
