"""The paper's two samplers. Both add and remove kinks at the path's end only, and sample τ."""
