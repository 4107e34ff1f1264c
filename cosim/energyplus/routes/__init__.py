"""The ways in which EnergyPlus can run the chiller: two with an FMU, and one with curves."""
