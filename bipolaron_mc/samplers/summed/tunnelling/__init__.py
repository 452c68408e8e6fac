"""The mass of a heavy state, from a second, short path that is made to tunnel."""
