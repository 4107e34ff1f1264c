"""Writes export.csv: a simulated chiller's log, with the flaws of a plant historian's export."""

from pathlib import Path

import numpy as np
import pandas as pd

from chiller_models import Chiller, Nominal, simulate

# Hours held, then the hot, cooling and chilled inlet in degC and the hot flow in kg/s.
DAYS = (
    ((3, 90, 30, 12, 2.5), (3, 84, 30, 12, 2.5), (3, 84, 27, 12, 2.5), (3, 94, 27, 14, 2.5)),
    ((3, 88, 32, 14, 2.5), (3, 88, 28, 11, 1.8), (3, 80, 26, 11, 1.8), (3, 80, 26, 13, 3.0)),
    ((3, 95, 31, 12, 3.0), (3, 92, 29, 15, 2.0), (3, 86, 25, 13, 2.0), (3, 78, 28, 15, 2.5)),
)
HEADERS = {  # each with its noise
    "t_hot_in": ("CH1.HWS_T", "°C", 0.08),
    "t_hot_out": ("CH1.HWR_T", "°C", 0.08),
    "t_cooling_in": ("CH1.CWS_T", "°C", 0.05),
    "t_cooling_out": ("CH1.CWR_T", "°C", 0.05),
    "t_chilled_in": ("CH1.CHWR_T", "°C", 0.04),
    "t_chilled_out": ("CH1.CHWS_T", "°C", 0.04),
    "v_hot": ("CH1.FT-101", "m³/h", 0.05),
    "v_cooling": ("CH1.FT-201", "m³/h", 0.2),
    "v_chilled": ("CH1.FT-301", "l/s", 0.025),
}
STEP = 2  # minutes


def schedule() -> pd.DataFrame:
    rows: list[tuple[float, ...]] = []
    for day in DAYS:
        off = (40.0, 24.0, 18.0, 0.0, 0.0, 0.0, 0.0)
        rows += [off] * (7 * 60 // STEP)
        for hours, *point in day:
            rows += [(*point, 10.0, 4.8, 1.0)] * (hours * 60 // STEP)
        rows += [off] * (5 * 60 // STEP)
    names = [
        "t_hot_in",
        "t_cooling_in",
        "t_chilled_in",
        "m_hot",
        "m_cooling",
        "m_chilled",
        "enable",
    ]
    inputs = pd.DataFrame(rows, columns=names)
    inputs[names[:3]] = inputs[names[:3]].ewm(halflife=3 / STEP).mean()  # the pipes' lag
    return inputs.assign(time=pd.date_range("2025-10-24", periods=len(rows), freq=f"{STEP}min"))


def main() -> None:
    chiller = Chiller.from_nominal(Nominal(90, 30, 12, 2.5, 10, 4.8, 100e3, 138e3))
    inputs, random = schedule(), np.random.default_rng(3)
    log = inputs.join(simulate(chiller, inputs, "dynamic").filter(regex="^t_.*_out$"))
    local = log["time"].dt.tz_localize("UTC").dt.tz_convert("Europe/Madrid")
    table = pd.DataFrame(
        {"Date": local.dt.strftime("%d.%m.%Y"), "Time": local.dt.strftime("%H:%M")}
    )
    for name, (header, unit, noise) in HEADERS.items():
        if name.startswith("v_"):
            circuit = name.removeprefix("v_")
            density = chiller.fluids[circuit].density(log[f"t_{circuit}_in"].to_numpy())
            log[name] = log[f"m_{circuit}"] / density * (1000 if unit == "l/s" else 3600)
        values = log[name] + random.normal(0, noise, len(log)) * (log[name] != 0)
        table[header] = [f"{value:.2f}".replace(".", ",") for value in values]
    table.loc[330:333, "CH1.CWR_T"] = "I/O Timeout"
    table.loc[[1010, 1130, 1700], "CH1.FT-101"] = "-999"
    table.loc[1240:1262, "CH1.HWR_T"] = table.loc[1240, "CH1.HWR_T"]  # stuck
    table = table.drop(index=range(1850, 1865))  # the logger restarts
    head = [
        "Trend export (simulated data, not measured)",
        "",
        ";".join(table.columns),
        ";".join(["", "", *(unit for _, unit, _ in HEADERS.values())]),
    ]
    text = "\r\n".join([*head, *(";".join(row) for row in table.to_numpy()), ""])
    Path(__file__).with_name("export.csv").write_bytes(text.encode("cp1252"))


if __name__ == "__main__":
    main()
