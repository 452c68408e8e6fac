"""An oscillator on each bond, which modulates its hopping."""

ON_BONDS = True
BY_KIND = True
KEYS = ("shape", "anharmonicity", "curves", "mass")
