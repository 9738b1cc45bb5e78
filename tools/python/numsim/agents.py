"""Flows and links that are written in Python."""

import dataclasses
import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from .errors import InputError
from .messages import Declaration, declare

if TYPE_CHECKING:
    from ._core import AgentContext

_MOST_MESSAGES = 64
_A = TypeVar("_A", bound="Agent")


class Contract(NamedTuple):
    """The sum of coefficient × rate, over the periods from `first` on, is to reach `amount`. It is hard unless it has a penalty."""

    first: int
    coefficients: tuple[float, ...]
    amount: float
    linear_penalty: float | None
    quadratic_penalty: float | None


class Agent:
    """What a `Flow` and a `Link` share. A subclass overrides the handlers that it needs.

    The run makes the objects, and makes one afresh after a crash, a join or a new route. An `__init__` takes no arguments, and
    can already use everything here. An agent should learn of the others only by message, so keep no state in classes or modules.
    """

    ports: int
    """The number of its neighbours, for a flow in all its lanes. They count from 0."""
    interval: float
    """algorithm.interval: the simulated seconds of a round, which suit the network's delay."""
    parameters: dict[str, float]
    """Those of the `Method`, with the scenario's algorithm.parameters."""
    _context: "AgentContext"

    @classmethod
    def _made_with(cls: type[_A], context: "AgentContext", parameters: dict[str, float], **state: Any) -> _A:
        agent = cls.__new__(cls)
        vars(agent).update(state, _context=context, ports=context.ports, interval=context.interval, parameters=dict(parameters))
        cls.__init__(agent)
        return agent

    def on_start(self) -> None:
        """Runs first."""

    def on_message(self, port: int, message: Any) -> None:
        """Runs for each copy that arrives. A lost message is gone, and a later one may overtake an earlier one."""

    def on_timer(self, tag: float) -> None:
        """Runs once for each `set_timer`."""

    def on_capacity(self) -> None:
        """Runs when an event has changed a link's capacity. 0 means that it is down."""

    @property
    def now(self) -> float:
        """Simulated seconds, at the start of this handler."""
        return self._context.now

    def send(self, port: int, message: object) -> None:
        """Sends one of the method's messages to one neighbour."""
        self._context.send(port, message)

    def send_all(self, message: object) -> None:
        """Sends it to each neighbour."""
        self._context.send_all(message)

    def set_timer(self, seconds: float, tag: float = 0) -> None:
        """Has `on_timer` run once, after that much simulated time. Any number may be set."""
        self._context.set_timer(seconds, tag)

    def uniform(self) -> float:
        """A draw between 0 and 1, which follows from the scenario's seed."""
        return self._context.uniform()


class Flow(Agent):
    """A flow. It keeps its answer in `rate`, where the certificate and the series read it.

    A flow with several paths or periods has a *lane* for each path in each period, and keeps `rates`. Lanes run by period, then by
    path. Periods count from 0.
    """

    rates: list[float]
    """By lane. At first they are 0, or those of a warm start."""
    subsidies: list[float]
    """By contract, likewise."""
    weights: tuple[float, ...]
    """Of its utility, by period."""
    max_rates: tuple[float, ...]
    """By period; math.inf for no limit."""
    weight: float
    """That of the first period."""
    max_rate: float
    """That of the first period."""
    delay_weight: float
    contracts: tuple[Contract, ...]

    @classmethod
    def _make(cls, context: "AgentContext", parameters: dict[str, float], rates: list[float], subsidies: list[float]) -> "Flow":
        weights, max_rates = context.weights(), context.max_rates()
        return cls._made_with(context, parameters, rates=rates, subsidies=subsidies, weights=weights, max_rates=max_rates, weight=weights[0],
                              max_rate=max_rates[0], delay_weight=context.delay_weight(),
                              contracts=tuple(Contract(*terms) for terms in context.contracts()))

    def _only_lane(self) -> int:
        if len(self.rates) != 1:
            raise ValueError(f"this flow has {len(self.rates)} lanes, one for each path and period, so it has `rates` and no `rate`")
        return 0

    @property
    def rate(self) -> float:
        """The rate of a flow with one lane."""
        return self.rates[self._only_lane()]

    @rate.setter
    def rate(self, rate: float) -> None:
        self.rates[self._only_lane()] = rate

    def lane_of(self, port: int) -> int:
        """The lane that crosses the link at this port."""
        return self._context.lane_of(port)

    def utility(self, rate: float, period: int = 0) -> float:
        """The value of that rate."""
        return self._context.value(rate, period)

    def marginal(self, rate: float, period: int = 0) -> float:
        """The utility's slope at that rate."""
        return self._context.marginal(rate, period)

    def demand(self, price: float, period: int = 0) -> float:
        """The best rate at that price, within `max_rate`. It may be infinite."""
        return min(self._context.demand(price, period), self.max_rates[period])


class Link(Agent):
    """A link, in one period. It keeps its answer in `price`, where the certificate and the series read it."""

    price: float
    """At first it is 0, or that of a warm start."""

    @classmethod
    def _make(cls, context: "AgentContext", parameters: dict[str, float], price: float) -> "Link":
        return cls._made_with(context, parameters, price=price)

    @property
    def capacity(self) -> float:
        """Its present capacity."""
        return self._context.capacity


@dataclasses.dataclass(frozen=True)
class Method:
    """A method of Python agents, for `run` and `sweep`. They run in one process, on the calling thread.

    Attributes:
        name: As the result is to show it.
        flow: A subclass of `Flow`.
        link: A subclass of `Link`.
        messages: Their classes: each a NamedTuple or a dataclass, whose fields are float, int or bool. All travel as doubles.
        parameters: Names and defaults, which the scenario's algorithm.parameters can set.
    """

    name: str
    flow: type[Flow]
    link: type[Link]
    messages: Sequence[type]
    parameters: Mapping[str, float] = dataclasses.field(default_factory=dict)
    _declarations: tuple[Declaration, ...] = dataclasses.field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.isprintable() or self.name in ("", "auto"):
            raise InputError(f"a method cannot be called {self.name!r}")
        for given, base in ((self.flow, Flow), (self.link, Link)):
            if not isinstance(given, type) or not issubclass(given, base):
                raise InputError(f"the method's {base.__name__.lower()} is {given!r}, but must be a subclass of numsim.{base.__name__}")
        if isinstance(self.messages, type) or not isinstance(self.messages, Iterable):
            raise InputError("the method's messages must be a list of classes")
        declarations = tuple(map(declare, self.messages))
        if len({declaration.name.lower() for declaration in declarations}) < len(declarations) or len(declarations) > _MOST_MESSAGES:
            raise InputError(f"a method has at most {_MOST_MESSAGES} messages, each with a name of its own")
        if not isinstance(self.parameters, Mapping) or not all(
                isinstance(name, str) and name.isprintable() and isinstance(value, numbers.Real) and math.isfinite(value)
                for name, value in self.parameters.items()):
            raise InputError("the method's parameters must be a dict of finite numbers, by name")
        object.__setattr__(self, "messages", tuple(declaration.record for declaration in declarations))
        object.__setattr__(self, "parameters", {name: float(value) for name, value in self.parameters.items()})
        object.__setattr__(self, "_declarations", declarations)
