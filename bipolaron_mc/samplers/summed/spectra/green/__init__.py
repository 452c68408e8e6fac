"""The bare electron's G(K, τ)."""
