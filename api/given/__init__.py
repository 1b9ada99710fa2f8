"""What users pass in Python: paths, shapes, frames and Datasets."""
