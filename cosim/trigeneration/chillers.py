"""The plant's absorption chillers as one bank. A chiller k times the FMU's size is the FMU with
k times its flows and heat rates."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from math import inf, nan
from typing import NamedTuple, Protocol

from scipy.optimize import brentq

from chiller_models import Chiller
from cosim.trigeneration.drive import drive_of
from cosim.trigeneration.layout import Layout, given
from cosim.trigeneration.specification import Plant
from cosim.trigeneration.stepper import Stepper, instantiate


class Response(NamedTuple):
    """What each running chiller does when asked for ``request``, in W and degC."""

    request: float
    q_evaporator: float
    q_generator: float
    q_rejected: float
    power: float
    limit: float
    """The capacity, if it is below the request."""
    cop: float
    """At full load: a guide to what more cooling would cost."""
    status: int = 0
    t_hot_out: float = nan
    t_chilled_in: float = nan
    t_chilled_out: float = nan
    warming: float = 0.0
    """The heat that stays in the machine, mostly just after a start."""
    q_fuel: float = 0.0
    """Of its own burner, at the higher heating value."""


class Bank(Protocol):
    def attempt(
        self,
        time: float,
        units: int,
        request: float,
        t_hot: float,
        t_cooling: float,
        most_heat: float = inf,
    ) -> Response:
        """A chiller that would take over ``most_heat`` W is starved of its drive."""

    def accept(self, units: int) -> None: ...


class ConstantCop:
    """What a simple study assumes: the nominal capacity and one COP, whatever the temperatures."""

    def __init__(self, plant: Plant, layout: Layout, own_power: float) -> None:
        """``own_power`` is the chiller's electric power over its cooling."""
        self._cop, self._own_power = given(plant.absorption.constant_cop, layout.cop), own_power
        self._capacity = layout.capacity
        self._fuel = ("burner" in layout.feeders) * plant.fuel_excess / layout.burner_efficiency

    def attempt(
        self,
        time: float,
        units: int,
        request: float,
        t_hot: float,
        t_cooling: float,
        most_heat: float = inf,
    ) -> Response:
        cold = min(request, self._capacity, most_heat * self._cop)
        heat, power = cold / self._cop, cold * self._own_power
        rates = (request, cold, heat, cold + heat, power, self._capacity)
        return Response(*rates, self._cop, q_fuel=heat * self._fuel)

    def accept(self, units: int) -> None:
        """It has no state."""


class FmuBank:
    """Steady chillers share one instance. Dynamic ones have one each, and cool down when idle."""

    def __init__(
        self, steppers: list[Stepper], chiller: Chiller, plant: Plant, layout: Layout, size: float
    ) -> None:
        """At the same inlets, each can give ``size`` times what the layout takes it to."""
        self._size = size
        nominal, chilled = chiller.nominal, chiller.fluids["chilled"]
        self._steppers, self._layout, self._t_room = steppers, layout, plant.t_room
        self._drive, self._flows = drive_of(chiller, plant), (nominal.m_cooling, nominal.m_chilled)
        still = (plant.t_room, plant.t_room, 0.0, 0.0, layout.t_supply, plant.t_room, 0.0)
        self._idle = (*self._drive.idle(plant.t_room), *still)
        # W/K of the chilled flow, as a line in its temperature drop.
        flow, spread = layout.scale * nominal.m_chilled, layout.t_return - layout.t_supply
        self._rate = flow * float(chilled.heat_capacity(layout.t_supply))
        at_return = float(chilled.heat_gained(layout.t_supply, layout.t_return, flow)) / spread
        self._rate_slope = (at_return - self._rate) / spread

    def attempt(
        self,
        time: float,
        units: int,
        request: float,
        t_hot: float,
        t_cooling: float,
        most_heat: float = inf,
    ) -> Response:
        seen = self._respond(time, units, request, self._drive.running(t_hot), t_cooling)
        if seen.q_generator <= most_heat:
            return seen

        def starved(share: float) -> Response:
            return self._respond(time, units, request, self._drive.starved(t_hot, share), t_cooling)

        if (seen := starved(0.0)).q_generator >= most_heat:
            return seen
        return starved(brentq(lambda x: starved(x).q_generator - most_heat, 0.0, 1.0, xtol=1e-7))

    def _respond(
        self, time: float, units: int, request: float, drive: tuple[float, ...], t_cooling: float
    ) -> Response:
        """The chilled flow is constant, so a bypass blends the inlet that makes up the request."""
        layout = self._layout
        t_in = layout.t_supply + request / (self._rate + self._rate_slope * request / self._rate)
        # A smaller copy has less flow, and so cools it further to give the same.
        t_set = layout.t_supply - (t_in - layout.t_supply) * (1 / self._size - 1)
        others = (t_cooling, t_in, *self._flows, t_set, self._t_room, 1.0)
        inputs = drive + others
        rows, status = [], 0
        for stepper in self._steppers[:units]:
            stepper.wait_until(time, self._idle)
            rows.append(stepper.attempt(inputs))
            status |= int(rows[-1][7])
        means = rows[0] if len(rows) == 1 else [sum(c) / len(c) for c in zip(*rows, strict=True)]
        cold, heat, rejected, lost, power, available, cop, _, t_out, *rest = means
        scale, own = layout.scale * self._size, dict(zip(self._drive.outputs, rest, strict=True))
        return Response(
            request,
            scale * cold,
            scale * heat,
            scale * rejected,
            scale * power,
            scale * available if scale * available < request else inf,
            cop if cop > 0.1 * layout.cop else layout.cop,
            status,
            own.get("t_hot_out", nan),
            t_in,
            t_out,
            scale * max(cold + heat + power - rejected - lost, 0.0),
            scale * own.get("q_fuel", 0.0),
        )

    def accept(self, units: int) -> None:
        for stepper in self._steppers[:units]:
            stepper.accept()


@contextmanager
def fmu_bank(
    archive: bytes,
    plant: Plant,
    layout: Layout,
    step: float,
    parameters: Mapping[str, float],
    size: float = 1.0,
) -> Iterator[FmuBank]:
    with ExitStack() as stack:
        loaded = [first := stack.enter_context(instantiate(archive, parameters))]
        while first.model == "dynamic" and len(loaded) < plant.absorption.count:
            loaded.append(stack.enter_context(instantiate(archive, parameters)))
        steppers = [Stepper(each, drive_of(first.chiller, plant), step) for each in loaded]
        for stepper in steppers:
            stack.callback(stepper.free)
        yield FmuBank(steppers, first.chiller, plant, layout, size)
