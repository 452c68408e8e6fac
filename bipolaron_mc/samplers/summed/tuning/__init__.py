"""What a chain chooses for itself, in units of t. Each file holds one choice and its rule.

Only the cut-offs may change after the warm-up.
"""
