"""What is measured on closed paths."""
