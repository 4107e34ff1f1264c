"""The control logic of this FMU. Edit it as you like."""

from typing import Any


def control(
    time: float, inputs: dict[str, float], outputs: dict[str, float], memory: dict[str, Any]
) -> dict[str, float]:
    """Returns the inputs that the chiller is to get from ``time`` on, or only the changed ones.

    ``inputs`` are the host's. ``outputs`` are the chiller's at the end of the last step, and empty
    before the first. ``memory`` keeps what you put in it, if JSON can hold it. This function may
    be called several times for one ``time``; only the call that starts a step changes ``memory``.

    To run only on hot water of at least 75 degC:

        return {"enable": inputs["enable"] * (inputs["t_hot_in"] >= 75)}
    """
    return inputs
