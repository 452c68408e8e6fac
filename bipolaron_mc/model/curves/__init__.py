"""Functions of an oscillator's displacement: formulas, and tables from frozen phonons."""
