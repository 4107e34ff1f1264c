"""Calls a Type 3157 module in TRNSYS's order (Bernier, Marcotte & Kummert 2022).

Reads JSON: the step in hours, the inputs of each step's iterations, and the number of outputs.
The first step is the start time. Prints the outputs that each step ends with.
"""

import importlib
import json
import sys

folder, name = sys.argv[1:]
sys.path.insert(0, folder)
module = importlib.import_module(name)
hours, steps, outputs = json.load(sys.stdin)
data = {"inputs": [0.0] * 8, "outputs": [0.0] * outputs, "simulation time step": hours}
results = []
module.Initialization({name: data})
for number, iterations in enumerate(steps):
    data["current time step number"] = number
    for data["inputs"] in iterations:
        (module.Iteration if number else module.StartTime)({name: data})
    results.append(list(data["outputs"]))
    if number:
        module.EndOfTimeStep({name: data})
module.LastCallOfSimulation({name: data})
json.dump(results, sys.stdout)
