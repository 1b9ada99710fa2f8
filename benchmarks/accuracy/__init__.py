"""Wattshed against measurements. `make accuracy` writes docs/accuracy.md."""

SECTIONS = ("national", "turbines", "wakes", "pv_plant", "rivers", "demand", "daily")
INTRODUCTION = """# Accuracy

`make accuracy` writes this page from public measurements, and tests hold its main figures. Nearly all are from Europe,
so they say little about deserts or the tropics. [Validate](observations.md#validation) a study against what was
measured in its own area. The correction from stations is tested on generated stations alone.
"""
