"""The ground state of one or more particles, from the bulk of a long open path."""
