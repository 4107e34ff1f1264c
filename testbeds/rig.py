"""A simulated plant of higher order than the three-node model, and of another form.

Each circuit is a header, three exchanger cells in series and a lagging thermometer. A generator
solution and a sump store heat of their own, and capacity builds up behind the drive: 20 states.
It shares no equation with the models under test.
"""

import numpy as np
import pandas as pd

CP = 4190.0
CELLS = 3
CELL_CAPACITY = np.array([260e3, 520e3, 260e3])  # J/K
HEADER_CAPACITY = np.array([60e3, 200e3, 100e3])
CELL_UA = np.array([6e3, 16e3, 9e3])  # W/K
VESSEL_CAPACITY = np.array([700e3, 900e3, 300e3])
CIRCUITS = ("hot", "cooling", "chilled")
STEP = 3.0  # s


def schedule(days, seed, settles=True):
    """Minutes of inlets: off at night, with steps or else endless wandering by day."""
    rng, minutes = np.random.default_rng(seed), np.arange(days * 1440)

    def steps(low, high):
        if not settles:
            waves = np.sin(
                2 * np.pi * minutes[:, None] / rng.uniform(25, 140, 3) + rng.uniform(0, 6, 3)
            )
            return (low + high) / 2 + (high - low) / 4.5 * waves.sum(axis=1)
        return rng.uniform(low, high, len(minutes) // 100 + 1)[minutes // 100]

    on = (minutes % 1440 >= 200) & (minutes % 1440 < 1300)
    return pd.DataFrame(
        {
            "time": 60.0 * minutes,
            "t_hot_in": steps(80, 94),
            "t_cooling_in": steps(26, 31),
            "t_chilled_in": steps(12, 16),
            "m_hot": on * steps(2.0, 3.0),
            "m_cooling": 10.0,
            "m_chilled": 4.8,
        }
    )


def run(inputs, seed=0, noise=0.05):
    """The log, with noise, and the true outlets."""
    inlets = inputs[[f"t_{c}_in" for c in CIRCUITS]].to_numpy()
    rates = CP * inputs[[f"m_{c}" for c in CIRCUITS]].to_numpy()
    water = np.tile([[30.0], inlets[0, 1:2], inlets[0, 2:]], CELLS + 1)
    capacity = np.column_stack([HEADER_CAPACITY, *[CELL_CAPACITY] * CELLS])
    vessels, shown = water[:, 0].copy(), water[:, -1].copy()
    cooling = vapour = 0.0
    outlets = np.empty_like(inlets)
    for row, (inlet, rate) in enumerate(zip(inlets, rates, strict=True)):
        outlets[row], pumping = shown, rate[0] > 0
        for _ in range(round(60 / STEP)):
            drive = vessels[0] - 2.15 * vessels[1] + 1.15 * vessels[2] + 2.0
            vapour += STEP / 20 * (pumping * 9e3 * max(drive, 0.0) - vapour)
            cooling += STEP / 40 * (vapour - cooling)
            heat = 1.1 * vapour + pumping * 520 * (vessels[0] - vessels[1])
            cycle = np.array([-heat - 25 * (vessels[0] - 20), heat + cooling, -cooling])
            exchanged = CELL_UA[:, None] * (vessels[:, None] - water[:, 1:])
            gained = rate[:, None] * (np.column_stack([inlet, water[:, :-1]]) - water)
            gained[:, 1:] += exchanged
            water += STEP * gained / capacity
            vessels += STEP * (cycle - exchanged.sum(axis=1)) / VESSEL_CAPACITY
            shown += STEP / 8 * (water[:, -1] - shown)
    truth = pd.DataFrame(outlets, columns=[f"t_{c}_out" for c in CIRCUITS])
    log, rng = inputs.join(truth), np.random.default_rng(seed)
    for name in log.columns.drop("time"):
        error = rng.normal(0, noise, len(log))
        log[name] = log[name] + error if name.startswith("t_") else log[name] * (1 + error / 10)
    return log, truth


def outlet_errors(results, inputs, truth):
    """RMS in K, where the circuit flows."""
    flowing = inputs[[f"m_{c}" for c in CIRCUITS]].to_numpy() > 0
    return ((results[truth.columns] - truth).where(flowing) ** 2).mean() ** 0.5
