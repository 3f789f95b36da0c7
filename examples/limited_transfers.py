"""vrpcd with at most k transfers at the dock, and pairs of goods that may never be on one vehicle together.

Usage: python3 limited_transfers.py
"""

import dockbound


def build(instance: dockbound.Instance, k: int, apart: list[tuple[int, int]]) -> dockbound.Model:
    model = instance.model()
    requests = range(1, len(instance.to_dict()["requests"]) + 1)
    model += sum(model[f"transfer[{request}]"] for request in requests) <= k
    # Each block is one leg of one vehicle.
    for leg in model.blocks.values():
        model.add(leg[a] + leg[b] <= leg.count for a, b in apart)
    return model


if __name__ == "__main__":
    cross_dock = dockbound.generate("vrpcd", seed=1, requests=10)
    result = build(cross_dock, k=2, apart=[(1, 2), (3, 7)]).solve(time_limit=60)
    print(result, cross_dock.from_model(result), sep="\n")
