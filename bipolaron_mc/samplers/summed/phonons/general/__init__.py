"""Oscillators that are anharmonic, or whose coupling is not linear, on bonds and on sites.

In its own eigenbasis such an oscillator only decays between events. An event multiplies its ket by
a matrix. On a bond that is the hop's operator. A site has one eigenbasis for each number of
particles on it, and an arrival or a departure is the matrix of their overlaps.

A model with no such mode has None for `general`, and all this is then compiled away.
"""
