"""Solves an export with urbs, writes urbs's own report, and prints its costs. It runs in urbs's own environment."""

import json
import sys

import pyomo.environ as pyo
import urbs

workbooks, hours, report = sys.argv[1], int(sys.argv[2]), sys.argv[3]
data = urbs.read_input(workbooks, 2020)
model = urbs.create_model(data, 1, range(hours + 1), "cost", dual=False)
assert str(pyo.SolverFactory("appsi_highs").solve(model).solver.termination_condition) == "optimal"
urbs.report(model, report, report_tuples=[(year, site, "Elec") for year, site in data["site"].index])
print(json.dumps({kind: pyo.value(model.costs[kind]) for kind in model.costs}))
