"""The look that all charts share."""

import base64
import io
import warnings
from collections.abc import Callable
from typing import Any

from chillertwin.reports.page import Picture, PlotArea

# After Okabe & Ito (2008), whose colours stay apart with any common colour blindness.
HOT, COOLING, CHILLED = "#d55e00", "#009e73", "#0072b2"
ORANGE, SKY, PURPLE, YELLOW = "#e69f00", "#56b4e9", "#cc79a7", "#f0e442"
INK, GREY, PALE = "#1d2733", "#7b8794", "#d5dce4"
PALETTE = (CHILLED, HOT, COOLING, ORANGE, SKY, PURPLE, INK)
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


def _as_uri(figure: Any) -> str:
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    # Laid out once here, since saving would draw it all a further time for that.
    FigureCanvasSVG(figure)
    ConstrainedLayoutEngine().execute(figure)
    figure.set_layout_engine(None)
    buffer = io.BytesIO()
    figure.savefig(buffer, format="svg", dpi=130, metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(buffer.getvalue()).decode()}"


def chart(
    caption: str,
    draw: Callable[[Any], object],
    rows: int = 1,
    columns: int = 1,
    height: float = 3.2,
    width: float = 10.0,
    **layout: Any,
) -> Picture:
    """Calls ``draw`` with axes like those of ``Figure.subplots(rows, columns, **layout)``.
    Columns that share nothing are pictures of their own, at most three across."""
    import matplotlib  # slow to import
    from matplotlib.figure import Figure
    from matplotlib.rcsetup import cycler

    count = 1 if rows > 1 or layout else columns
    across = 2 if count == 4 else min(count, 3)
    cycle = {"axes.prop_cycle": cycler(color=PALETTE)}
    with matplotlib.rc_context(_STYLE | cycle), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser draws the text
        figures = [Figure((width / across, height), 72, layout="constrained") for _ in range(count)]
        axes = [figure.subplots(rows, columns // count, **layout) for figure in figures]
        draw(axes if count > 1 else axes[0])
        sources = [_as_uri(figure) for figure in figures]
    first = figures[0].axes[0]
    area = PlotArea(first.get_position().bounds, first.get_xlim(), first.get_ylim())
    return Picture(sources, caption, across, area)
