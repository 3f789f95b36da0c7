"""Generalized assignment: give each job to one agent at the least cost, within the agents' capacities.

Usage: python3 assignment.py FILE
The file holds the numbers of agents and jobs, then costs and resource uses agent by agent, then capacities.
"""

import sys
from pathlib import Path

import dockbound


def build(costs: list[list[float]], uses: list[list[float]], capacities: list[float]) -> dockbound.Model:
    model = dockbound.Model()
    agents, jobs = range(len(capacities)), range(len(costs[0]))
    does = {}
    for agent in agents:
        load = model.add_knapsacks(f"agent{agent + 1}", capacity=capacities[agent], most=1)
        for job in jobs:
            does[agent, job] = load.add_item(job + 1, uses[agent][job])
    model.add(sum(does[agent, job] for agent in agents) == 1 for job in jobs)
    model.minimise(sum(costs[agent][job] * variable for (agent, job), variable in does.items()))
    return model


if __name__ == "__main__":
    numbers = [float(word) for word in Path(sys.argv[1]).read_text().split()]
    m, n = int(numbers[0]), int(numbers[1])
    rows = [numbers[2 + row * n :][:n] for row in range(2 * m)]
    print(build(rows[:m], rows[m:], numbers[-m:]).solve(time_limit=60))
