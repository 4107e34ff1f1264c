"""Chooses a step on which the bill comes out as it would on the finest of the inputs."""

from collections.abc import Iterable
from math import gcd

import numpy as np
import pandas as pd

from chiller_models.findings import Finding, Severity
from chillertwin.settings.study_site import LOAD_NAMES, PRICE_NAMES
from chillertwin.settings.study_toml import StudySettings

_SHORTEST = 60  # s
_SMEAR = 1e-4  # of a load's cost at a price


def grain(settings: StudySettings, changes: Iterable[np.ndarray]) -> int:
    """The longest step within which no price, window or metering interval changes.

    ``changes`` are the edges of the price series, in s.
    """
    tariff, step = settings.tariff, round(settings.step)
    windows = [*tariff.periods.values(), *settings.engine.outages.values()]
    windows += [settings.control.schedule] if settings.control.schedule else []
    found = gcd(step, *(window.grain for window in windows))
    if tariff.demand_charge or tariff.charged_periods:
        found = gcd(found, round(tariff.demand_interval))
    found = gcd(found, *(int(np.gcd.reduce(edges.round().astype(np.int64))) for edges in changes))
    return found if found >= _SHORTEST else _SHORTEST if step % _SHORTEST == 0 else step


def _means(fine: np.ndarray, count: int) -> np.ndarray:
    blocks = fine.reshape(-1, count, fine.shape[1])
    return np.where(np.ptp(blocks, axis=1) == 0, blocks[:, 0], blocks.mean(axis=1))


def on_study_steps(
    fine: pd.DataFrame, fine_step: int, settings: StudySettings, notes: list[Finding]
) -> pd.DataFrame:
    """The means over the study's step; or over a shorter one, if that would change the bill."""
    tariff, asked = settings.tariff, round(settings.step) // fine_step
    loads, prices = fine[list(LOAD_NAMES)].to_numpy(), fine[[*PRICE_NAMES, "heat_price"]].to_numpy()
    is_metered = bool(tariff.demand_charge or tariff.charged_periods)
    metered = fine[[*LOAD_NAMES, *tariff.charged_periods]].to_numpy()

    def varies_within(count: int, values: np.ndarray) -> bool:
        return not np.allclose(_means(values, count).repeat(count, axis=0), values, rtol=1e-9)

    def smears(count: int) -> bool:
        splits_steps = is_metered and tariff.demand_interval % (count * fine_step)
        if splits_steps and varies_within(count, metered):
            return True
        error = count * _means(loads, count).T @ _means(prices, count) - loads.T @ prices
        return bool((np.abs(error) > _SMEAR * np.abs(loads).T @ np.abs(prices)).any())

    count = next((n for n in range(asked, 1, -1) if asked % n == 0 and not smears(n)), 1)
    if count < asked:
        text = (
            f"The step was shortened from {settings.step / 60:g} to {count * fine_step / 60:g} "
            "min, since its means would change the bill."
        )
        notes.append(Finding("shortened step", text))
    if is_metered and tariff.demand_interval < 3600 and not varies_within(3600 // fine_step, loads):
        text = (
            f"The demand charge is on {tariff.demand_interval / 60:g} min, but the loads are "
            "hourly, so their real peaks are higher."
        )
        notes.append(Finding("coarse loads", text, "Give finer loads.", Severity.WARNING))
    table = pd.DataFrame(_means(fine.to_numpy(), count), fine.index[::count], fine.columns)
    return table.assign(engines_out=fine["engines_out"].to_numpy().reshape(-1, count).max(axis=1))
