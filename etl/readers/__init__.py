"""Turn files, as their providers publish them and as people save them again, into clean frames and arrays."""
