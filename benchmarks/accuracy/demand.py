"""Demand from temperature against Germany's load."""

from pathlib import Path

from .section import Section, built, table


def section(data: Path, work: Path, pictures: Path) -> Section:
    germany = {
        "path": data / "geo/regions_noncommercial/NUTS_RG_20M_2016_4326.geojson",
        "id": "NUTS_ID",
        "where": "NUTS_ID = 'DE'",
    }
    load, temperature = data / "power/load/smard/*.csv", data / "power/load/temperature/temps_2016.csv"
    warehouse = built(
        work,
        period=2016,
        scope="germany",
        resolution_arcsec=300,
        countries=germany,
        region_sets={"germany": germany},
        demand={"load": load, "from_temperature": {"temperature": {"path": temperature, "columns": {"DE": "DE"}}}},
        validations={"load": {"observed": load, "series": "modelled_demand"}},
    )
    r2, rmse = (warehouse.sql("FROM fit_error WHERE measure LIKE ?", [f"%{name}%"]).iloc[0] for name in ("R²", "RMSE"))
    fitted = warehouse.sql("FROM fit_parameter").set_index("parameter")["value"]
    both = f"with heating below {fitted['heating_c']:g} °C and cooling above {fitted['cooling_c']:g} °C"
    models = {"type of day and hour alone": "before", both: "after"}
    rows = ([name, f"{r2[key]:.3f}", f"{rmse[key]:,.0f} MW"] for name, key in models.items())
    text = f"""## Demand from temperature

SMARD's German load of 2016 is fitted on the national temperature of the Dispa-SET database. Each week is predicted by a
model, thresholds included, that has not seen it.

{table(["model", "hourly R²", "RMSE"], rows)}"""
    compared = warehouse.sql("SELECT best_lag_hours, bias, correlation FROM validation").iloc[0]
    return Section(text, {"plain R²": r2["before"], "R²": r2["after"], **compared})
