"""Identifies each test on its own, with the restrictor's coefficient shared by all."""

from pathlib import Path

from calibration import identify_one_by_one
from chillertwin import load_plant

plant = load_plant(Path(__file__).with_name("plant.toml"))
found = identify_one_by_one(plant.periods, "restrictor", plant.method)

compared = ["q_evaporator", "q_generator", "p_low", "p_mid", "p_high"]
misses = 100 * (found.states[compared] / plant.periods.values[compared] - 1)
print(f"k = {found.shared * 1e6:.2f} mm2. Identified less measured, in %:")
print(misses.round(1))
