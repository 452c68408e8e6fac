"""From imaginary time to real frequencies, in units of t.

A spectrum is positive, and the data are linear in it. So the spectra that fit the data form a
convex set, over which any smeared value has a least and a greatest.
"""
