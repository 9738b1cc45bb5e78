"""Kelly's primal controller, as Python agents: python3 kelly.py [SCENARIO]

From Kelly, Maulloo and Tan, "Rate Control for Communication Networks: Shadow Prices, Proportional Fairness and Stability".
A link's price is a steep function of its load, and a flow follows  d rate / dt = gain × (weight − rate × its links' prices).
"""

import sys
from typing import NamedTuple

import numsim

PARKING_LOT = {
    "problem": {
        "links": [{"name": name, "capacity": 1} for name in "abc"],
        "flows": [{"name": "long", "route": ["a", "b", "c"]}, *({"name": f"over {name}", "route": [name]} for name in "abc")],
    },
}


class Sending(NamedTuple):
    rate: float


class Charging(NamedTuple):
    price: float


class Source(numsim.Flow):
    def on_start(self) -> None:
        self.prices = [0.0] * self.ports
        self.set_timer(self.interval * self.uniform())

    def on_message(self, port: int, message: Charging) -> None:
        self.prices[port] = message.price

    def on_timer(self, tag: float) -> None:
        change = self.parameters["gain"] * self.interval * (self.weight - self.rate * sum(self.prices))
        self.rate = min(max(self.rate + change, self.rate / 2), self.max_rate)
        self.send_all(Sending(self.rate))
        self.set_timer(self.interval)


class Queue(numsim.Link):
    def on_start(self) -> None:
        self.rates = [0.0] * self.ports

    def on_message(self, port: int, message: Sending) -> None:
        self.rates[port] = message.rate
        fullness = min(sum(self.rates) / self.capacity, 2) if self.capacity > 0 else 2
        self.price = fullness ** self.parameters["steepness"]
        self.send(port, Charging(self.price))


KELLY = numsim.Method("kelly", Source, Queue, [Sending, Charging], parameters={"gain": 0.3, "steepness": 50})

if __name__ == "__main__":
    run = numsim.run(sys.argv[1] if len(sys.argv) > 1 else PARKING_LOT, KELLY, set={"network": {"delay": "5 ms", "loss": "1%"}})
    print(run)
    print(run.flows[["flow", "rate", "price"]])
