# yaml-language-server: $schema=study.schema.json
#   wattshed fetch study.yaml --list    names each download, with its size and licence
#   wattshed fetch study.yaml
#   wattshed build study.yaml           writes out/report.html and out/exports/
title: {{ title | inline }}
period: {{ year }}
scope: provinces
resolution_arcsec: {{ resolution_arcsec }}
{% if overseas %}
# This leaves out {{ overseas | join("; ") }}.
# National load, statistics and plant lists may still include them. To keep them, set it to true.
overseas_territories: false
{% endif %}

region_sets:
  provinces:  # the first administrative level
    fetch: &boundaries {service: geoboundaries, countries: {{ codes | inline }}, level: 1}
    id: shapeName
    distinct_by: [shapeGroup, shapeISO, shapeID]
  # whole: {merge: provinces}
countries: {fetch: *boundaries, id: shapeGroup}  # from the same file, so that the outlines agree

weather:
  era5: {fetch: era5}

layers:
  land_cover: {fetch: worldcover}
  elevation: {fetch: copernicus_dem}
  population: {fetch: ghs_pop}
  wind_atlas: {fetch: {service: global_wind_atlas, countries: {{ codes | inline }}}}
{% if coastal %}
  sea: {fetch: {service: eez, countries: {{ coastal | inline }}}}
  bathymetry: {fetch: gebco}
{% endif %}
{% if protected %}
  protected_areas: {fetch: {{ protected[0] }}}
{% else %}
  # No open map of protected areas covers this scope. Supply one, or with `allow_non_commercial: true` take this:
  # protected_areas: {fetch: {service: wdpa, countries: {{ codes | inline }}}}
{% endif %}

technologies:  # not calibrated; `calibrate: statistics` fits one to the published generation, where there is any
  pv: {}
  pv_rooftop: {}
  wind_onshore: {}
{% if coastal %}
  wind_offshore: {turbine: V164/9500}
{% endif %}

{% for name, lacking in beyond_plant_list.items() %}
# {{ name }} lacks {{ lacking | join(", ") }}, and one list serves all countries.
# So the others get this list too, and their plants differ from those of a study without {{ lacking | join(", ") }}.
{% endfor %}
plants: {{ tables["plants"] | inline }}
{% if "year" in tables["statistics"] %}
# The statistics lack {{ year }}, so wind, solar, hydro and biomass get the capacity of {{ tables["statistics"]["year"] }}.
# Other plants are those of the period. If you change `period`, change or remove `year`.
{% endif %}
statistics: {{ tables["statistics"] | inline }}
demand:
  load: {{ tables["demand.load"] | inline }}
{% if tables["grid"] %}
grid: {{ tables["grid"] | inline }}
{% else %}
# The catalogue has no grid here, so no line joins the regions. Supply lines with their voltages, or export `whole`.
# grid: data/lines.gpkg
{% endif %}
assumptions:
  files: {{ tables["assumptions.files"] | inline }}

exports:
  pypsa: {format: pypsa, region_set: provinces}
  urbs: {format: urbs, region_set: provinces}
