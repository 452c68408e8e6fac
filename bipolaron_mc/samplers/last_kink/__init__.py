"""The paper's two samplers. Both grow and unwind a string of kinks at its end, with τ sampled."""
