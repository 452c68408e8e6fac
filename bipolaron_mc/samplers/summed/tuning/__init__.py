"""What a chain chooses for itself."""
