"""The particles' world lines, and the free walks from which new stretches are drawn."""
