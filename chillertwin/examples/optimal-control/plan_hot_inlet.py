"""Optimal control by collocation, over the dynamic FMU as Model Exchange."""

import io
import tempfile
import zipfile

import casadi as ca
import numpy as np
import pandas as pd

from chiller_models import Chiller, Nominal
from fmu import build_fmu

CHILLER = Chiller.from_nominal(Nominal(90, 30, 12, 2.5, 10, 4.8, 100e3, 138e3))
STEP, WARMEST_OUTLET = 60.0, 7.0  # s, degC
RETURNS = np.repeat([10.2, 11.8], 15)  # degC: the chilled inlet in each step


def plan(folder: str) -> pd.DataFrame:
    """The inputs of each step, and the chilled outlet at its end."""
    zipfile.ZipFile(io.BytesIO(build_fmu(CHILLER, "dynamic"))).extractall(folder)
    model = ca.DaeBuilder("chiller", folder)
    rates = model.create("rates", ["x", "u"], ["ode"])
    usual = dict(zip(model.u(), model.start(model.u()), strict=True))

    problem = ca.Opti()
    nodes, hot = problem.variable(3, len(RETURNS) + 1), problem.variable(len(RETURNS))

    def slopes(step: int, at: ca.MX) -> ca.MX:
        inputs = usual | {"t_hot_in": hot[step], "t_chilled_in": RETURNS[step]}
        return rates(at, ca.vertcat(*inputs.values()))

    problem.subject_to(slopes(0, nodes[:, 0]) == 0)  # it starts settled
    for step in range(len(RETURNS)):  # the implicit midpoint rule
        before, after = nodes[:, step], nodes[:, step + 1]
        problem.subject_to(after == before + STEP * slopes(step, (before + after) / 2))
    problem.subject_to(nodes[2, :] <= WARMEST_OUTLET)
    problem.subject_to(problem.bounded(70, hot, 98))
    problem.minimize(ca.sum1(hot) + 0.5 * ca.sumsqr(ca.diff(hot)))
    problem.set_initial(hot, 88)
    problem.set_initial(nodes, np.tile([[76], [35], [6.5]], len(RETURNS) + 1))
    options = {
        "hessian_approximation": "limited-memory",
        "tol": 1e-5,
        "print_level": 0,
        "sb": "yes",
    }
    problem.solver("ipopt", {"print_time": False}, options)
    solution = problem.solve()
    planned = {
        "time": STEP * np.arange(len(RETURNS)),
        "t_hot_in": solution.value(hot),
        "t_chilled_in": RETURNS,
        "t_chilled_end": solution.value(nodes[2, 1:]),
    }
    return pd.DataFrame(usual | planned)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as unpacked:
        shown = plan(unpacked)[["time", "t_chilled_in", "t_hot_in", "t_chilled_end"]]
    print(shown.round(2).to_string(index=False))
