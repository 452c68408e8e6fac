"""Where to run next for a maximum, a minimum or a given value, and what the runs then say."""
