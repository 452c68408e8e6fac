"""The phonons' weight for a given path: a file for each way of summing them."""
