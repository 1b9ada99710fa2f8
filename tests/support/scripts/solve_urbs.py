"""Solves the first hours of an export with urbs, and prints its last year. It runs in urbs's own environment."""

import json
import sys

import pyomo.environ as pyo
import urbs

workbook, hours = sys.argv[1], int(sys.argv[2])
data = urbs.read_input(workbook, 2020)
urbs.validate_input(data)
model = urbs.create_model(data, 1, range(hours + 1), "cost", dual=False)
status = pyo.SolverFactory("appsi_highs").solve(model).solver.termination_condition
net = {}
last_year = max(model.stf)
for sign, flows in ((1, model.e_pro_out), (-1, model.e_pro_in)):
    for (_, year, _, process, commodity), flow in flows.items():
        if commodity == "Elec" and year == last_year:
            net[process] = net.get(process, 0) + sign * flow.value
for sign, name in ((1, "e_sto_out"), (-1, "e_sto_in"), (1, "e_tra_out"), (-1, "e_tra_in")):
    amount = sum(
        flow.value for key, flow in getattr(model, name, {}).items() if key[1] == last_year and key[-1] == "Elec"
    )
    net[name[2:5]] = net.get(name[2:5], 0) + sign * amount
capacity = {}
for key in model.pro_tuples:
    capacity[key[2]] = capacity.get(key[2], 0) + pyo.value(model.cap_pro[key]) * (key[0] == last_year)
cost = {kind: pyo.value(model.costs[kind]) for kind in model.costs}
print(json.dumps({"status": str(status), "net_mwh": net, "capacity_mw": capacity, "cost": cost}))
