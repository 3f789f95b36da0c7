"""Cutting stock: cut the pieces that are ordered from as few rolls as can be.

Usage: python3 cutting_stock.py FILE
The file holds the number of orders, the width of a roll, and then each order's width and demand.
"""

import sys
from pathlib import Path

import dockbound


def build(width: float, orders: list[tuple[float, int]]) -> dockbound.Model:
    model = dockbound.Model()
    rolls = model.add_knapsacks("rolls", capacity=width, most=sum(demand for _, demand in orders))
    for order, (size, demand) in enumerate(orders, start=1):
        model += rolls.add_item(order, size, copies=demand) >= demand
    model.minimise(rolls.count)
    return model


if __name__ == "__main__":
    _, roll, *numbers = map(float, Path(sys.argv[1]).read_text().split())
    print(build(roll, list(zip(numbers[::2], map(int, numbers[1::2]), strict=True))).solve(time_limit=60))
