"""The look that all charts share."""

import base64
import io
from collections.abc import Callable
from typing import Any

from chillertwin.reports.page import Picture

HOT, COOLING, CHILLED, GREY = "#c8442f", "#2c9160", "#1f6fb2", "#7b8794"
COLOURS = {"hot": HOT, "cooling": COOLING, "chilled": CHILLED}

_STYLE: Any = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "grid.color": "#e3e8ee",
    "font.size": 9.5,
    "legend.frameon": False,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "svg.fonttype": "none",  # text stays text, which is smaller and quicker than its outlines
    "svg.hashsalt": "chillertwin",
    "text.parse_math": False,  # a $ in a user's label is a dollar
}


def chart(
    caption: str,
    draw: Callable[[Any], object],
    rows: int = 1,
    columns: int = 1,
    height: float = 3.2,
    **layout: Any,
) -> Picture:
    """Calls ``draw`` with the axes of ``Figure.subplots(rows, columns, **layout)``."""
    import matplotlib  # slow to import
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(10, height), dpi=72, layout="constrained")
        draw(figure.subplots(rows, columns, **layout))
        # Laid out once here, since saving would draw it all a further time for that.
        FigureCanvasSVG(figure)
        ConstrainedLayoutEngine().execute(figure)
        figure.set_layout_engine(None)
        buffer = io.BytesIO()
        figure.savefig(buffer, format="svg", dpi=130, metadata={"Date": None})
    return Picture(
        f"data:image/svg+xml;base64,{base64.b64encode(buffer.getvalue()).decode()}", caption
    )
