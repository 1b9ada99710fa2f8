"""Load, standard load profiles and electricity use by sector."""
