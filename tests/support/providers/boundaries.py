"""geoBoundaries and Marine Regions, in their providers' layouts."""

import json
import time
import uuid

import shapely

RELEASE = "/github.com/wmgeolab/geoBoundaries/raw/9469f09/releaseData/gbOpen"


def publish(server, iso3, land, sea, year=None):
    """Each polygon of the land is a province, and the largest is two."""
    main, *islands = sorted(shapely.get_parts(land), key=lambda part: -part.area)
    west, south, east, north = main.bounds
    halves = (shapely.box(west, low, east, low + (north - south) / 2) for low in (south, (south + north) / 2))
    provinces = [*zip(("South", "North"), (main & half for half in halves), strict=True)]
    publish_level(server, iso3, 0, [(iso3, land)])
    publish_level(server, iso3, 1, [*provinces, *((f"Island {at}", one) for at, one in enumerate(islands, 1))])
    publish_seas(server, iso3, [(iso3, "200NM", sea)] if sea else [])


def publish_level(server, iso3, level, areas, licence="Open Data Commons Open Database License 1.0"):
    stem = f"{RELEASE}/{iso3}/ADM{level}/geoBoundaries-{iso3}-ADM{level}"
    features = [
        _feature(
            shape, shapeName=name, shapeISO="", shapeID=f"2495572{row}B{iso3}", shapeGroup=iso3, shapeType=f"ADM{level}"
        )
        for row, (name, shape) in enumerate(areas)
    ]
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}
    content = json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}).encode()
    # GitHub keeps large files on another host.
    stored = f"/media.githubusercontent.com{stem}"
    server.files |= {f"{stem}_simplified.geojson": stored, stored: content}
    about = {"boundaryISO": iso3, "boundaryType": f"ADM{level}", "boundaryLicense": licence}
    server.files[f"{stem}-metaData.json"] = json.dumps(about).encode()


def publish_seas(server, iso3, zones):
    """Each zone is its territory's code or None, its type and its shape. No two answers have the same bytes."""

    def answer(_):
        features = [
            _feature(shape, mrgid=5000 + row, geoname="A zone", pol_type=kind, iso_ter1=code, iso_sov1=iso3)
            | {"id": f"eez.fid-{uuid.uuid4()}", "geometry_name": "the_geom"}
            for row, (code, kind, shape) in enumerate(zones)
        ]
        crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::4326"}} if zones else None
        counts = dict.fromkeys(("totalFeatures", "numberMatched", "numberReturned"), len(zones))
        return json.dumps(
            {"type": "FeatureCollection", "features": features, **counts, "timeStamp": str(time.time()), "crs": crs}
        ).encode()

    query = (
        "service=WFS&version=2.0.0&request=GetFeature&typeNames=eez&outputFormat=application/json&srsName=EPSG:4326"
        f"&cql_filter=iso_ter1='{iso3}' OR (iso_ter1 IS NULL AND iso_sov1='{iso3}')"
    )
    server.files[f"/geo.vliz.be/geoserver/MarineRegions/wfs?{query}"] = answer


def _feature(shape, **properties):
    return {"type": "Feature", "properties": properties, "geometry": shapely.geometry.mapping(shape)}
