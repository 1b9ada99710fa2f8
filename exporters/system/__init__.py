"""The one description of a power system that all model exports translate."""
