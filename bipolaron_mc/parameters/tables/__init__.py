"""Frozen-phonon tables, as people save them. Bad ones raise ValueError with the reason."""
