"""Steps, their fingerprints, and what runs them: threads, Prefect or Dask. It knows no subject."""
