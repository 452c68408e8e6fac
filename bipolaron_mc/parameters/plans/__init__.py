"""What a file asks for beyond one run: a scan, a search, or a search at each point of a scan."""
