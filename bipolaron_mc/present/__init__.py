"""Results as tables, progress lines and plots."""
