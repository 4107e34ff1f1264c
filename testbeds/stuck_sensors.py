"""Simulated logs with coarse or held readings, of which one may stick."""

from calibration.logs.glitches import STUCK, without_glitches
from calibration.measurements.periods import heat_and_flows
from testbeds.exports import BANDS, by_change
from testbeds.logs import SENSORS, simulated_log

THERMOMETERS = SENSORS[:6]


def coarse(seed, digit=0.1, scale=0.3, **kind):
    table = simulated_log(seed, hours=36, step=120, scale=scale, **kind).table
    return table.assign(**(table[THERMOMETERS] / digit).round() * digit)


def sticking(table, name, start, stop=None):
    table = table.copy()
    table.loc[start:stop, name] = table[name][start]
    return table


def stuck_findings(table, bands=None):
    cleaned, _ = without_glitches(table, SENSORS, heat_and_flows(table, {}), bands)
    return cleaned.table, [finding for finding in cleaned.findings if finding.kind == STUCK]


def held(table):
    """As it is read from a change-of-value log, and the dead bands."""
    table, bands = table.copy(), {}
    for name in SENSORS:
        is_flow, band = name.startswith("m_"), BANDS[name[0]]
        table[name] = table[name].where(by_change(table[name].to_numpy(), band, is_flow)).ffill()
        bands[name] = band * (table[name].median() if is_flow else 1.0)
    return table, bands
