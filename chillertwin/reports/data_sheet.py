"""What a report says about a chiller that rests on its data sheet."""

import pandas as pd

from chiller_models import Chiller, simulate
from chiller_models.simulation import nominal_table
from chillertwin.reports.display import Display
from chillertwin.reports.page import Section, Table


def section(chiller: Chiller, display: Display) -> Section:
    rated = nominal_table(chiller)
    found = rated.join(simulate(chiller, rated)).iloc[0]
    rows = [
        (
            display.label(name),
            display[name](value),
            display[name](found[name]),
            display[name].symbol,
        )
        for name, value in chiller.rated.items()
    ]
    table = pd.DataFrame(rows, columns=["", "Rating", "Model", "Unit"])
    return Section("The rating", [Table(table, "As it was understood, and the model there.")])
