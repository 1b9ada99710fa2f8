"""One module for each kind of technology that has settings. `schema/kinds.py` registers them."""
