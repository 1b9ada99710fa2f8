"""The one description of a power system that all model exports translate. `describing.py` puts it together.

`plants_and_stores.py` decides what stands and what may be built, `fleet.py` what retires and how much energy a store
holds, `costs.py` what plants and stores cost, `network.py` the sites and lines, and `series.py` the timesteps' values.
"""
